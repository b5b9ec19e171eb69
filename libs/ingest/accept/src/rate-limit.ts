import { BadInput } from '#platform/core';

class RateLimited extends BadInput {
  constructor(
    perSecond: number,
    readonly retryAfterMs: number,
  ) {
    super('rate_limited', `This pipeline takes ${perSecond} events a second.`, {
      remedy: 'Send it again after the time in Retry-After, or raise PRECEDENT_MAX_RATE.',
      status: 429,
    });
  }
}

/** A token bucket for each pipeline, which holds one second's worth of events. */
export class RateLimit {
  private readonly buckets = new Map<string, { tokens: number; at: number }>();

  constructor(private readonly perSecond: number) {}

  /** A batch may overdraw the bucket; otherwise one larger than the rate would always be refused. */
  consume(pipeline: string, events: number, now = performance.now()): void {
    if (this.perSecond === 0) return;
    const bucket = this.buckets.get(pipeline) ?? { tokens: this.perSecond, at: now };
    const tokens = Math.min(this.perSecond, bucket.tokens + ((now - bucket.at) / 1000) * this.perSecond);
    if (tokens < 1) throw new RateLimited(this.perSecond, ((1 - tokens) / this.perSecond) * 1000);
    this.buckets.set(pipeline, { tokens: tokens - events, at: now });
  }
}
