import type { InFlightMessage } from './in-flight-message.js';

const BATCH_BYTES = 4 * 2 ** 20;

/** The messages that a replica holds but has not started, and the rules by which they form batches. */
export class PendingQueue {
  private items: InFlightMessage[] = [];

  get length(): number {
    return this.items.length;
  }

  push(item: InFlightMessage): void {
    this.items.push(item);
  }

  /** Back to its place in the stream's order. */
  requeue(item: InFlightMessage): void {
    const next = this.items.findIndex(({ message }) => message.seq > item.message.seq);
    this.items.splice(next === -1 ? this.items.length : next, 0, item);
  }

  /** From the front, as many as the limit, their size and their own need for solitude allow. */
  takeBatch(limit: number, eligible: (item: InFlightMessage) => boolean): InFlightMessage[] {
    const batch: InFlightMessage[] = [];
    let bytes = 0;
    for (const item of this.items) {
      if (!eligible(item)) continue;
      limit = Math.min(limit, item.maxBatchSize);
      if (batch.length > 0 && (batch.length >= limit || bytes + item.size > BATCH_BYTES)) break;
      batch.push(item);
      bytes += item.size;
    }
    const taken = new Set(batch);
    this.items = this.items.filter((item) => !taken.has(item));
    return batch;
  }

  takeAll(): InFlightMessage[] {
    return this.items.splice(0);
  }
}
