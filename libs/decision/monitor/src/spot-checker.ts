import type { Pipeline } from '#contracts/pipeline';
import { decidedFields, digest, type DecisionResult } from '#platform/core';
import type { Revision, Store } from '#platform/store';
import { LRUCache } from 'lru-cache';
import { spotCheckRate } from './check-rate.js';
import type { MonitorStore } from './monitor-store.js';

/** Draws the automatic decisions that a person also checks. */
export class SpotChecker {
  /** A replica adds its own draws to the stored count until it reads that again. */
  private readonly pending = new LRUCache<string, { count: number }>({
    max: 1000,
    ttl: 1000,
    fetchMethod: async (pipeline) => ({ count: await this.store.reviews.countPendingChecks(pipeline) }),
  });

  constructor(
    private readonly store: Store,
    private readonly states: MonitorStore,
  ) {}

  /** @returns the result, with `spot_check` set if it was drawn. */
  async draw(pipeline: Pipeline, { key, revision }: Revision, result: DecisionResult): Promise<DecisionResult> {
    const [spec, { decision }, fields] = [pipeline.decision, result, decidedFields(result)];
    if (!spec?.spot_check || !decision || fields.length === 0) return result;
    const [state, pending] = await Promise.all([this.states.get(pipeline), this.pending.forceFetch(pipeline.name)]);
    const rate = Number(spotCheckRate(spec, state, decision, fields, pending.count).toPrecision(3));
    // A hash in place of a random number: a second delivery draws the same.
    if (Number.parseInt(digest(`${key} ${revision}`).slice(0, 8), 16) / 2 ** 32 >= rate) return result;
    pending.count++;
    const expires_at = new Date(Date.now() + spec.spot_check_expiry).toISOString();
    return { ...result, decision: { ...decision, spot_check: { rate, expires_at } } };
  }
}
