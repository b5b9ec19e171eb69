import { setTimeout as sleep } from 'node:timers/promises';
import type { Problem } from '#contracts/api';
import type { Settings } from '#contracts/settings';
import type { FileRow } from '#ingest/formats';
import { backoff, BadInput, digest, explain, isJsonObject, type JsonObject } from '#platform/core';
import { isBusyStatus, RETRY_WINDOW_MS } from './api.js';
import type { Rejections } from './rejections.js';

/** Large enough that the round trip hardly counts, small enough that progress moves. */
const TARGET_BYTES = 1_000_000;
/** Room for what wraps the records in a request. */
const ENVELOPE_BYTES = 64;
/** Answers that refuse a whole request for its size, or for one record in it. */
const BODY_ERRORS = new Set([400, 413, 422]);

export interface BatchEntry {
  line: number;
  progress: number;
  json: string;
  /** Set on a record that must be posted alone, with this as its `Idempotency-Key`. */
  key?: string | undefined;
}

export interface Batching {
  settings: Settings;
  length: number;
  rejections: Rejections;
  keyOf?: (record: JsonObject) => string | undefined;
}

/** Groups records in file order, within the limits on batch length and body size. */
export async function* batchesOf(rows: AsyncIterable<FileRow>, batching: Batching): AsyncGenerator<BatchEntry[]> {
  const { settings, rejections, keyOf } = batching;
  const maxLength = Math.min(batching.length, settings.PRECEDENT_MAX_BATCH);
  const maxBytes = Math.min(TARGET_BYTES, settings.PRECEDENT_MAX_BODY_BYTES - ENVELOPE_BYTES);
  let batch: BatchEntry[] = [];
  let bytes = 0;
  for await (const row of rows) {
    if ('problem' in row) {
      rejections.add(row.line, row.problem);
      continue;
    }
    const entry = {
      line: row.line,
      progress: row.progress,
      json: JSON.stringify(row.record),
      key: keyOf?.(row.record),
    };
    const size = Buffer.byteLength(entry.json) + 1;
    const mustClose =
      batch.length === maxLength || bytes + size > maxBytes || (entry.key ?? batch[0]?.key) !== undefined;
    if (batch.length > 0 && mustClose) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(entry);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}

export const jsonList = (batch: BatchEntry[]): string => `[${batch.map(({ json }) => json).join(',')}]`;

/**
 * Gives each repeat of a record a key of its own. The server takes a payload that it has seen for a duplicate, but
 * two customers may well write the same words. The keys depend on the file alone, so a second run adds nothing.
 */
export function repeatKeyGenerator(): (record: JsonObject) => string | undefined {
  const occurrences = new Map<string, number>();
  const sortKeys = (_key: string, value: unknown): unknown =>
    isJsonObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
  return (record) => {
    const fingerprint = digest(JSON.stringify(record, sortKeys));
    const occurrence = (occurrences.get(fingerprint) ?? 0) + 1;
    occurrences.set(fingerprint, occurrence);
    return occurrence === 1 ? undefined : `${fingerprint}-${occurrence}`;
  };
}

/** One item for each record sent, unless `records` says which record each item came from. */
export interface Answers<Item> {
  items: Item[];
  records?: number[] | undefined;
}

type Refused = { problem: Problem };
const isRefused = (item: object): item is Refused => 'problem' in item;

/**
 * Posts a batch and returns the records that were taken, with their answers. A batch that is refused as a whole is
 * halved until the record at fault stands alone, which also fits it to a server with lower limits than ours.
 */
export async function postBatch<Item extends object>(
  batch: BatchEntry[],
  post: (batch: BatchEntry[]) => Promise<Answers<Item>>,
  rejections: Rejections,
): Promise<{ entry: BatchEntry; item: Exclude<Item, Refused> }[]> {
  const taken: { entry: BatchEntry; item: Exclude<Item, Refused> }[] = [];
  const deadline = Date.now() + RETRY_WINDOW_MS;
  for (let pending = batch, attempt = 0; pending.length > 0; attempt++) {
    let answers: Answers<Item>;
    try {
      answers = await post(pending);
    } catch (error) {
      if (!(error instanceof BadInput) || !BODY_ERRORS.has(error.status)) throw error;
      const middle = Math.floor(pending.length / 2);
      if (middle === 0) for (const { line } of pending) rejections.add(line, explain(error));
      for (const half of middle === 0 ? [] : [pending.slice(0, middle), pending.slice(middle)]) {
        taken.push(...(await postBatch(half, post, rejections)));
      }
      break;
    }
    const { items, records = pending.map((_entry, index) => index) } = answers;
    const busy = new Set<BatchEntry>();
    for (const [index, record] of records.entries()) {
      const [entry, item] = [pending[record], items[index]];
      if (!entry || !item) throw new Error(`The server answered for ${items.length} records, and more were sent.`);
      if (!isRefused(item)) taken.push({ entry, item: item as Exclude<Item, Refused> });
      else if (isBusyStatus(item.problem.status) && Date.now() < deadline) busy.add(entry);
      else rejections.add(entry.line, item.problem.detail);
    }
    pending = [...busy];
    if (pending.length > 0) await sleep(backoff(attempt + 1, 5000));
  }
  return taken;
}
