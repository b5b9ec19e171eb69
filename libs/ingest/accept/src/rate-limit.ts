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

/** A bucket for each pipeline that holds one second's worth of events. */
export class RateLimit {
  private readonly buckets = new Map<string, { left: number; at: number }>();

  constructor(private readonly perSecond: number) {}

  /** A batch may overdraw the bucket, or one longer than the rate could never get in. */
  spend(pipeline: string, events: number, now = performance.now()): void {
    if (this.perSecond === 0) return;
    const bucket = this.buckets.get(pipeline) ?? { left: this.perSecond, at: now };
    const left = Math.min(this.perSecond, bucket.left + ((now - bucket.at) / 1000) * this.perSecond);
    if (left < 1) throw new RateLimited(this.perSecond, ((1 - left) / this.perSecond) * 1000);
    this.buckets.set(pipeline, { left: left - events, at: now });
  }
}
