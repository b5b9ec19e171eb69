import type { BatchReceipt, ImportReport } from '#contracts/api';
import { batchesOf, postBatch, type Answers, type BatchEntry, type Batching } from './batches.js';
import type { Client } from './client.js';
import type { Rows } from './record-file.js';
import { describeProblems, Rejections } from './rejections.js';
import { number, pluralize } from './text.js';

export const BATCH_LENGTH = 500;

export interface Upload extends Pick<Batching, 'keyOf'> {
  label: string;
  post(batch: BatchEntry[]): Promise<Answers<BatchReceipt['items'][number]>>;
}

/** Posts a whole file. One batch is in flight at a time, so that revisions and prices arrive in the file's order. */
export async function upload({ settings, terminal }: Client, rows: Rows, how: Upload): Promise<ImportReport> {
  const rejections = new Rejections();
  const tally = { accepted: 0, duplicates: 0 };
  try {
    for await (const batch of batchesOf(rows(), { settings, length: BATCH_LENGTH, rejections, keyOf: how.keyOf })) {
      for (const { item } of await postBatch(batch, (part) => how.post(part), rejections)) {
        tally['duplicate' in item && item.duplicate ? 'duplicates' : 'accepted']++;
      }
      terminal.progress(how.label, batch.at(-1)?.progress, pluralize(tally.accepted + tally.duplicates, 'record'));
    }
  } catch (error) {
    const taken = tally.accepted + tally.duplicates;
    if (taken > 0) terminal.note(`Stopped after ${pluralize(taken, 'record')}. Running it again adds only the rest.`);
    throw error;
  }
  return { ...tally, ...rejections.report() };
}

export function describeUpload({ accepted, duplicates, rejected, problems }: ImportReport): string[] {
  const summary = `${number(accepted)} accepted, ${pluralize(duplicates, 'duplicate')}, ${number(rejected)} rejected.`;
  return [summary, ...describeProblems(problems)];
}
