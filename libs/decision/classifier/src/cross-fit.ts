import { labelOf } from './ballot.js';
import type { StoredModel } from './calibration.js';
import type { Case, History } from './case.js';
import { featuresOf, type Features } from './features.js';
import { columnKey, Model, type Opinion } from './model.js';
import { train, type Example } from './train.js';

/** A column's number is stored in seven bits. */
const MOST_COLUMNS = 128;
/** Bounds the time and memory of training. */
const MOST_GRAMS = 3_000_000;
/** A model that has read less of the history than this knows less than the neighbours do. */
const LEAST_READ = 0.5;
/** A small history gets more folds, since it misses each held-out case more. Together they read about this many. */
const FOLDS = { fewest: 2, most: 8, examples: 16_000 };

export interface HeldOut {
  text: string;
  /** The fingerprints of its rewordings. */
  family: number[];
}

type Read = Pick<Case, 'ref' | 'fields'> & { features: Features };

/** Trains the model, and gives for each held-out case the opinion of one that has seen neither it nor its family. */
export async function crossFit(
  history: History,
  heldOut: HeldOut[],
  rarity: Uint8Array,
  breathe: () => Promise<void>,
): Promise<{ model: StoredModel; opinions: Opinion[] } | undefined> {
  const cases = await read(history, rarity, breathe);
  if (!cases) return undefined;
  const { columns, examples } = await tabulate(cases, history.fields, breathe);
  const folds = Math.min(FOLDS.most, Math.max(FOLDS.fewest, Math.round(FOLDS.examples / examples.length)));
  const opinions = new Array<Opinion>(heldOut.length);
  for (let fold = 0; fold < folds; fold++) {
    const own = new Map<number, Features>();
    const hidden = new Set<number>();
    for (let i = fold; i < heldOut.length; i += folds) {
      const features = featuresOf(heldOut[i]!.text, rarity);
      own.set(i, features);
      for (const fingerprint of [features.fingerprint, ...heldOut[i]!.family]) hidden.add(fingerprint);
      await breathe();
    }
    const visible = examples.filter(({ features }) => !hidden.has(features.fingerprint));
    const model = new Model(await train(visible, columns, breathe));
    for (const [i, features] of own) {
      opinions[i] = model.opinionOf(features);
      await breathe();
    }
  }
  return { model: await train(examples, columns, breathe), opinions };
}

/** The latest case of each text, or undefined if too few of them fit the budget. */
async function read(history: History, rarity: Uint8Array, breathe: () => Promise<void>): Promise<Read[] | undefined> {
  const latest = new Map<number, Read>();
  let [grams, seen] = [0, 0];
  for (const { ref, text, fields } of history.cases) {
    if (grams > MOST_GRAMS) break;
    const features = featuresOf(text, rarity);
    const rival = latest.get(features.fingerprint);
    if (!rival) grams += features.buckets.length;
    if (!rival || ref > rival.ref) latest.set(features.fingerprint, { ref, fields, features });
    seen++;
    await breathe();
  }
  return seen >= LEAST_READ * history.total ? [...latest.values()] : undefined;
}

/** Gives the commonest labels a column each. */
async function tabulate(
  cases: Read[],
  fields: string[],
  breathe: () => Promise<void>,
): Promise<{ columns: string[]; examples: Example[] }> {
  const tallies = new Map<string, { key: string; field: number; count: number }>();
  const keys: (string | undefined)[][] = [];
  for (const known of cases) {
    const own = fields.map((name, field) => {
      const label = labelOf(known.fields, name);
      if (label === undefined) return undefined;
      const key = columnKey(name, label);
      tallies.set(key, { key, field, count: (tallies.get(key)?.count ?? 0) + 1 });
      return key;
    });
    keys.push(own);
    await breathe();
  }
  const commonest = [...tallies.values()].sort((a, b) => b.count - a.count).slice(0, MOST_COLUMNS);
  const examples: Example[] = [];
  for (const [i, own] of keys.entries()) {
    const signs = commonest.map(({ key, field }) => (own[field] === key ? 1 : own[field] ? -1 : 0));
    examples.push({ features: cases[i]!.features, signs: new Int8Array(signs) });
    await breathe();
  }
  return { columns: commonest.map(({ key }) => key), examples };
}
