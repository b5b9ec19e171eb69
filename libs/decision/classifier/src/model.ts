import { hash } from 'node:crypto';
import { foldCase } from '#platform/core';
import type { StoredModel } from './calibration.js';
import { BUCKETS, type Features } from './features.js';

/** A stored weight counts in steps of this size. */
export const WEIGHT_STEP = 1 / 100;

/** A label's score for one text: about 1 if it fits, 0 or less if not, and undefined if the model lacks the label. */
export type Opinion = (field: string, label: string) => number | undefined;

/** Names a label without spelling it out. */
export function columnKey(field: string, label: string): string {
  return hash('sha256', JSON.stringify([field, foldCase(label)]), 'base64').slice(0, 11);
}

/** A linear model of the whole history, with a column of weights for each label of each field. */
export class Model {
  private readonly starts = new Uint32Array(BUCKETS + 1);
  private readonly entries: Int8Array;

  constructor(private readonly stored: StoredModel) {
    this.entries = new Int8Array(Buffer.from(stored.entries, 'base64'));
    Buffer.from(stored.sizes, 'base64').forEach((size, i) => (this.starts[i + 1] = this.starts[i]! + 2 * size));
  }

  opinionOf({ buckets, weights }: Features): Opinion {
    const { starts, entries } = this;
    const { columns } = this.stored;
    const scores = new Float64Array(columns.length);
    for (let i = 0; i < buckets.length; i++) {
      const [end, weight] = [starts[buckets[i]! + 1]!, weights[i]! * WEIGHT_STEP];
      for (let at = starts[buckets[i]!]!; at < end; at += 2) scores[entries[at]!]! += weight * entries[at + 1]!;
    }
    return (field, label) => scores[columns.indexOf(columnKey(field, label))];
  }
}
