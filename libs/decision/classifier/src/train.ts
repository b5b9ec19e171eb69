import type { StoredWeights } from './calibration.js';
import { HASH_BUCKETS, type SparseVector } from './features.js';
import { WEIGHT_STEP } from './model.js';
import type { Pace } from './pacer.js';

const { abs, log, min } = Math;

const EPOCHS = 4;
/** A label with more cases than this learns more slowly from each, which averages out wrong labels. */
const FULL_RATE_CASES = 100;
/** A label should score at least 1 on its own cases, and at most this on the others. */
const WRONG_SCORE = -0.15;
/** How much a feature's log-count ratio raises its rate. A rare label's ratios are noisy, and count less. */
const EMPHASIS = { most: 2, perShare: 12, perCase: 0.01 };
const SMOOTHING = 4;
/** Smaller errors are let be, which saves most of the work. */
const TOLERANCE = 0.04;
const MOST_WEIGHTS = 450_000;
const MOST_STEPS = 127;
const STEPS_PER_LOG = 25;

const direction = new Float32Array(HASH_BUCKETS);

export interface Row {
  features: SparseVector;
  /** By column: 1 for the case's label, -1 for the field's other labels, 0 if the case lacks the field. */
  signs: Int8Array;
  weight: number;
}

/**
 * Fits each column against the rest, by stochastic gradient descent on the squared hinge loss. As in NBSVM, a weight
 * moves faster the more its feature's frequency differs between the label and the rest. The tables are reused.
 */
export class Trainer {
  private readonly table: Float32Array;
  /** Each weight's relative learning rate. */
  private readonly rates: Float32Array;
  private readonly scores: Float64Array;
  private readonly columnRates: Float64Array;

  constructor(
    private readonly width: number,
    private readonly pace: Pace,
  ) {
    this.table = new Float32Array(HASH_BUCKETS * width);
    this.rates = new Float32Array(HASH_BUCKETS * width);
    this.scores = new Float64Array(width);
    this.columnRates = new Float64Array(width);
  }

  async train(rows: Row[], firstRate: number): Promise<StoredWeights> {
    const touched = await this.setRates(rows);
    const order = [...rows];
    let [step, random] = [0, 1];
    for (let epoch = 0; epoch < EPOCHS; epoch++) {
      for (let i = 0; i < order.length; i++) {
        // A Fisher-Yates shuffle with a fixed seed.
        random = (Math.imul(random, 1664525) + 1013904223) >>> 0;
        const pick = i + Math.floor((random / 2 ** 32) * (order.length - i));
        const row = order[pick]!;
        [order[pick], order[i]] = [order[i]!, row];
        this.learn(row, firstRate * (1 - step++ / (EPOCHS * order.length)));
        await this.pace();
      }
    }
    return this.pack(touched);
  }

  /** Returns the buckets that some row has. */
  private async setRates(rows: Row[]): Promise<number[]> {
    const { rates, width } = this;
    const frequencies = new Uint32Array(HASH_BUCKETS);
    const cases = new Float64Array(width);
    for (const { features, signs } of rows) {
      const { buckets } = features;
      for (let i = 0; i < buckets.length; i++) frequencies[buckets[i]!]!++;
      for (let k = signs.indexOf(1); k >= 0; k = signs.indexOf(1, k + 1)) {
        cases[k]!++;
        for (let i = 0; i < buckets.length; i++) rates[buckets[i]! * width + k]!++;
      }
      await this.pace();
    }
    this.columnRates.set(cases.map((count) => min(1, Math.sqrt(FULL_RATE_CASES / count))));
    const shares = cases.map((count) => (count + 1) / (rows.length + 2));
    const emphasis = cases.map((count, k) =>
      min(EMPHASIS.most, EMPHASIS.perShare * shares[k]!, EMPHASIS.perCase * count),
    );
    const touched: number[] = [];
    for (let bucket = 0; bucket < HASH_BUCKETS; bucket++) {
      if (frequencies[bucket] === 0) continue;
      for (let k = 0, at = bucket * width; k < width; k++, at++) {
        const within = rates[at]! / shares[k]! + SMOOTHING;
        const outside = (frequencies[bucket]! - rates[at]!) / (1 - shares[k]!) + SMOOTHING;
        const rate = 1 + emphasis[k]! * abs(log(within / outside));
        rates[at] = rate * rate;
      }
      if (touched.push(bucket) % 256 === 0) await this.pace();
    }
    return touched;
  }

  private learn({ features, signs, weight }: Row, rate: number): void {
    const { table, rates, scores, width } = this;
    const { buckets, weights } = features;
    scores.fill(0);
    // Four rows at a time, which saves three writes in four.
    let i = 0;
    for (; i + 3 < buckets.length; i += 4) {
      const a = buckets[i]! * width,
        b = buckets[i + 1]! * width,
        c = buckets[i + 2]! * width,
        d = buckets[i + 3]! * width;
      const p = weights[i]!,
        q = weights[i + 1]!,
        r = weights[i + 2]!,
        s = weights[i + 3]!;
      for (let k = 0; k < width; k++)
        scores[k]! += p * table[a + k]! + q * table[b + k]! + r * table[c + k]! + s * table[d + k]!;
    }
    for (; i < buckets.length; i++)
      for (let k = 0; k < width; k++) scores[k]! += weights[i]! * table[buckets[i]! * width + k]!;

    for (let k = 0; k < width; k++) {
      const error = (signs[k]! > 0 ? 1 : WRONG_SCORE) - scores[k]!;
      if (error * signs[k]! <= TOLERANCE) continue;
      // The step is scaled so that it moves this row's score by the same amount, whatever its features' rates.
      let reach = 0;
      for (let j = 0; j < buckets.length; j++)
        reach += weights[j]! * (direction[j] = weights[j]! * rates[buckets[j]! * width + k]!);
      const step = (error * min(1, rate * weight * this.columnRates[k]!)) / (reach || 1);
      for (let j = 0; j < buckets.length; j++) table[buckets[j]! * width + k]! += step * direction[j]!;
    }
  }

  /** Keeps the largest weights, a byte each, and clears the tables. */
  private async pack(touched: number[]): Promise<StoredWeights> {
    const { table, rates, width } = this;
    const stepsAt = (at: number): number => min(MOST_STEPS, (abs(table[at]!) / WEIGHT_STEP + 0.5) | 0);
    const counts = new Uint32Array(MOST_STEPS + 1);
    for (const [i, bucket] of touched.entries()) {
      for (let at = bucket * width; at < (bucket + 1) * width; at++) if (table[at] !== 0) counts[stepsAt(at)]!++;
      if (i % 256 === 0) await this.pace();
    }
    let [least, kept] = [MOST_STEPS + 1, 0];
    while (least > 1 && kept + counts[least - 1]! <= MOST_WEIGHTS) kept += counts[--least]!;

    const sizes = Buffer.alloc(HASH_BUCKETS);
    const entries = Buffer.alloc(2 * kept);
    let end = 0;
    for (const [i, bucket] of touched.entries()) {
      for (let column = 0, at = bucket * width; column < width; column++, at++) {
        if (table[at] !== 0 && stepsAt(at) >= least) {
          entries[end++] = column;
          entries[end++] = Math.sign(table[at]!) * stepsAt(at);
          sizes[bucket]!++;
        }
        table[at] = rates[at] = 0;
      }
      if (i % 256 === 0) await this.pace();
    }
    return { sizes: sizes.toString('base64'), entries: entries.toString('base64') };
  }
}

/** Scores each label by the logarithm of how much rarer it is than its field's commonest, which scores zero. */
export function priorWeights(rows: Row[], columnFields: string[]): StoredWeights {
  const cases = columnFields.map((_, k) => rows.reduce((sum, row) => sum + (row.signs[k] === 1 ? row.weight : 0), 1));
  const entries = cases.flatMap((count, k) => {
    const most = Math.max(...cases.filter((_, other) => columnFields[other] === columnFields[k]));
    return [k, -min(MOST_STEPS, Math.round(STEPS_PER_LOG * log(most / count)))];
  });
  return { sizes: Buffer.of(cases.length).toString('base64'), entries: Buffer.from(entries).toString('base64') };
}
