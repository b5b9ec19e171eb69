import type { StoredWeights } from './calibration.js';
import type { Example, Examples } from './examples.js';
import type { Fold, HeldOut } from './folds.js';
import { isMetadata } from './inputs.js';
import { labelOf } from './labels.js';
import { columnKey, Columns, Input, LinearModel } from './model.js';
import type { Pace } from './pacer.js';
import { fitShares } from './stacking.js';
import { priorWeights, Trainer, type Row } from './train.js';

/** A column's number is stored in seven bits. */
const MOST_COLUMNS = 128;
/** The latest case weighs this many times as much as the oldest. */
const RECENCY = 2;
/** Many cases share a metadata value and differ in their labels, so one case should move its weights less. */
const FIRST_RATE = { text: 0.7, metadata: 0.3 };

/** A held-out case with the scores of each input's model. */
export type Scored = HeldOut & { scores: Map<string, Float64Array> };

/** Trains the models of one history. */
export class Learner {
  readonly columns: Columns;
  /** By field, the labels that have a column. */
  readonly labels: Record<string, string[]>;
  private readonly columnFields: string[];
  private readonly trainer: Trainer;
  private readonly signs = new Map<Example, Int8Array>();

  constructor(
    private readonly data: Examples,
    private readonly fields: string[],
    private readonly pace: Pace,
  ) {
    const commonest = commonestLabels(data.examples, fields);
    this.columns = new Columns(commonest.map(({ key }) => key));
    this.columnFields = commonest.map(({ field }) => field);
    this.labels = Object.fromEntries(
      fields.map((name) => [name, commonest.filter(({ field }) => field === name).map(({ label }) => label)]),
    );
    this.trainer = new Trainer(commonest.length, pace);
  }

  /** @param examples oldest first. */
  async train(input: string, examples = this.data.examples): Promise<StoredWeights> {
    const featuresOf = this.data.inputs.get(input)!;
    const weights = recencyWeights(examples);
    const rows: Row[] = [];
    for (const [i, example] of examples.entries()) {
      rows.push({ features: featuresOf(example), signs: this.signsOf(example), weight: weights[i]! });
      await this.pace();
    }
    if (input === Input.Prior) return priorWeights(rows, this.columnFields);
    return this.trainer.train(rows, isMetadata(input) ? FIRST_RATE.metadata : FIRST_RATE.text);
  }

  /** Scores each held-out case with models that have not seen it. */
  async validate(folds: Fold[]): Promise<Scored[]> {
    const all: Scored[] = [];
    for (const { training, heldOut } of folds) {
      const scored = heldOut.map((each): Scored => ({ ...each, scores: new Map() }));
      for (const [input, featuresOf] of this.data.inputs) {
        const model = new LinearModel(await this.train(input, training), this.columnFields.length);
        for (const { example, scores } of scored) {
          scores.set(input, model.scores(featuresOf(example)));
          await this.pace();
        }
      }
      all.push(...scored);
    }
    return all;
  }

  /** By input and column, its share of the score. An input that helps no field is left out. */
  async sharesFrom(heldOut: Scored[], timed: boolean): Promise<Record<string, number[]>> {
    const inputs = [...this.data.inputs.keys()];
    const required = inputs.includes(Input.Vector) ? 2 : 1;
    const byField = new Map<string, number[]>();
    for (const field of this.fields) {
      const own = [...this.columnFields.keys()].filter((column) => this.columnFields[column] === field);
      const observations = [];
      for (const { example, scores } of heldOut) {
        const signs = this.signsOf(example);
        const truth = own.findIndex((column) => signs[column]! > 0);
        const narrow = (all: Float64Array): Float64Array => new Float64Array(own.map((column) => all[column]!));
        if (truth >= 0) observations.push({ truth, scores: [...scores.values()].map(narrow) });
        await this.pace();
      }
      byField.set(field, await fitShares(observations, { count: inputs.length, required, timed }, this.pace));
    }
    const shares = inputs.map(
      (input, i) => [input, this.columnFields.map((field) => byField.get(field)![i]!)] as const,
    );
    return Object.fromEntries(shares.filter(([, byColumn]) => byColumn.some((share) => share > 0)));
  }

  private signsOf(example: Example): Int8Array {
    let signs = this.signs.get(example);
    if (signs) return signs;
    this.signs.set(example, (signs = new Int8Array(this.columnFields.length)));
    for (const field of this.fields) {
      const label = labelOf(example.case.fields, field);
      if (label === undefined) continue;
      const own = this.columns.of(field, label);
      for (let column = 0; column < signs.length; column++)
        if (this.columnFields[column] === field) signs[column] = column === own ? 1 : -1;
    }
    return signs;
  }
}

function commonestLabels(examples: Example[], fields: string[]): { key: string; field: string; label: string }[] {
  const tallies = new Map<string, { key: string; field: string; label: string; count: number }>();
  for (const field of fields) {
    for (const [label, cases] of Map.groupBy(examples, (example) => labelOf(example.case.fields, field))) {
      if (label === undefined) continue;
      const key = columnKey(field, label);
      tallies.set(key, { key, field, label, count: (tallies.get(key)?.count ?? 0) + cases.length });
    }
  }
  return [...tallies.values()].sort((a, b) => b.count - a.count).slice(0, MOST_COLUMNS);
}

/** Rises with a case's rank in time, about a mean of one. Cases of the same time weigh the same. */
function recencyWeights(examples: Example[]): number[] {
  const weights: number[] = [];
  for (const { length } of Map.groupBy(examples, ({ time }) => time).values()) {
    const weight = RECENCY ** ((weights.length + length / 2) / examples.length - 0.5);
    for (let i = 0; i < length; i++) weights.push(weight);
  }
  return weights;
}
