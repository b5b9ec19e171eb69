import type { KeyValueStore } from '#platform/bus';
import { pause } from '#platform/core';
import pLimit from 'p-limit';
import type { Quota } from './embedder.js';

/** Inputs sent in each of the last sixty seconds or so. */
export type QuotaWindow = [second: number, inputs: number][];

/** A call reaches the provider a little after it is counted here, so it is remembered a little longer. */
const WINDOW_SECONDS = 62;

/** A provider's inputs a minute, counted in one record that every replica writes to. */
export class SharedQuota implements Quota {
  private readonly serially = pLimit(1);

  /** @param limit may be below the provider's, which leaves the rest to callers with a higher one. 0 is no limit. */
  constructor(
    private readonly records: KeyValueStore<QuotaWindow>,
    private readonly name: string,
    private readonly limit: number,
  ) {}

  take(inputs: number): Promise<void> {
    if (this.limit === 0) return Promise.resolve();
    return this.serially(async () => {
      while (!(await this.reserve(inputs))) await pause(1000);
    });
  }

  private async reserve(inputs: number): Promise<boolean> {
    let granted = false;
    await this.records.update(this.name, (usage = []) => {
      const now = Math.floor(Date.now() / 1000);
      const recent = new Map(usage.filter(([second]) => second > now - WINDOW_SECONDS));
      const used = recent.values().reduce((sum, count) => sum + count, 0);
      granted = used === 0 || used + inputs <= this.limit;
      return granted ? [...recent.set(now, (recent.get(now) ?? 0) + inputs)] : undefined;
    });
    return granted;
  }
}
