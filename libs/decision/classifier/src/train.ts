import type { StoredModel } from './calibration.js';
import { BUCKETS, type Features } from './features.js';
import { WEIGHT_STEP } from './model.js';

const EPOCHS = 4;
const FIRST_RATE = 0.6;
/** A label should score at least 1 on its own cases, and at most this on the others. */
const WRONG_SCORE = -0.15;
/** Smaller errors are let be, which saves most of the work. */
const TOLERANCE = 0.04;
const MOST_WEIGHTS = 450_000;
const MOST_STEPS = 127;

export interface Example {
  features: Features;
  /** By column: 1 for the case's label, -1 for the field's other labels, 0 if the case lacks the field. */
  signs: Int8Array;
}

/** Fits each column against the rest, by stochastic gradient descent on the squared hinge loss. */
export async function train(
  examples: Example[],
  columns: string[],
  breathe: () => Promise<void>,
): Promise<StoredModel> {
  const table = new Float32Array(BUCKETS * columns.length);
  const scores = new Float64Array(columns.length);
  const steps = EPOCHS * examples.length;
  for (let step = 0; step < steps; step++) {
    learn(table, examples[step % examples.length]!, FIRST_RATE * (1 - step / steps), scores);
    await breathe();
  }
  return { columns, ...(await pack(table, columns.length, breathe)) };
}

function learn(table: Float32Array, { features, signs }: Example, rate: number, scores: Float64Array): void {
  const { buckets, weights } = features;
  const width = signs.length;
  scores.fill(0);
  // Two rows at a time, which halves the writes.
  for (let i = 0; i < buckets.length; i += 2) {
    const [row, weight] = [buckets[i]! * width, weights[i]!];
    const [nextRow, nextWeight] = [(buckets[i + 1] ?? 0) * width, weights[i + 1] ?? 0];
    for (let column = 0; column < width; column++) {
      scores[column]! += weight * table[row + column]! + nextWeight * table[nextRow + column]!;
    }
  }
  for (let column = 0; column < width; column++) {
    const error = (signs[column]! > 0 ? 1 : WRONG_SCORE) - scores[column]!;
    if (error * signs[column]! <= TOLERANCE) continue;
    for (let i = 0; i < buckets.length; i++) table[buckets[i]! * width + column]! += rate * error * weights[i]!;
  }
}

/** Keeps the largest weights, a byte each. */
async function pack(
  table: Float32Array,
  width: number,
  breathe: () => Promise<void>,
): Promise<Omit<StoredModel, 'columns'>> {
  const { abs, min, round, sign } = Math;
  const stepsAt = (at: number): number => min(MOST_STEPS, round(abs(table[at]!) / WEIGHT_STEP));
  const counts = new Uint32Array(MOST_STEPS + 1);
  for (let bucket = 0; bucket < BUCKETS; bucket++) {
    for (let at = bucket * width; at < (bucket + 1) * width; at++) if (table[at] !== 0) counts[stepsAt(at)]!++;
    if (bucket % 256 === 0) await breathe();
  }
  let [least, kept] = [MOST_STEPS + 1, 0];
  while (least > 1 && kept + counts[least - 1]! <= MOST_WEIGHTS) kept += counts[--least]!;

  const sizes = Buffer.alloc(BUCKETS);
  const entries = Buffer.alloc(2 * kept);
  for (let bucket = 0, end = 0; bucket < BUCKETS; bucket++) {
    for (let column = 0, at = bucket * width; column < width; column++, at++) {
      if (table[at] === 0 || stepsAt(at) < least) continue;
      entries[end++] = column;
      entries[end++] = sign(table[at]!) * stepsAt(at);
      sizes[bucket]!++;
    }
    if (bucket % 256 === 0) await breathe();
  }
  return { sizes: sizes.toString('base64'), entries: entries.toString('base64') };
}
