import type { JsonObject } from '#platform/core';
import { envelopeOf, listIn, splitRecord, type Splitting } from '../split-record.js';
import { batchTooLongError, bodyTooLargeError, type BodyLimits, type DecodedBody } from './body.js';

export interface SplitBody extends DecodedBody {
  /** For each item, the position of the record that held it. Absent when no record had the list. */
  records?: number[];
}

/** Applies a pipeline's `each`. The limits count the items, and the copy of the envelope that each one gets. */
export function splitBody(body: DecodedBody, splitting: Splitting, limits: BodyLimits): SplitBody {
  const lists = body.items.map((record) => listIn(record, splitting));
  if (lists.every((list) => !list)) return body;

  let [count, copiedBytes] = [0, 0];
  for (const [index, list] of lists.entries()) {
    count += list?.length ?? 1;
    const envelope = list && envelopeOf(body.items[index] as JsonObject, splitting);
    if (envelope) copiedBytes += list.length * Buffer.byteLength(JSON.stringify(envelope));
  }
  if (count > limits.maxBatch) throw batchTooLongError(limits);
  if (copiedBytes > limits.maxBytes) throw bodyTooLargeError(limits);

  const groups = body.items.map((record) => splitRecord(record, splitting));
  return { batch: true, items: groups.flat(), records: groups.flatMap((items, index) => items.map(() => index)) };
}
