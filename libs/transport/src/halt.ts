import type { Outages } from '#bus';
import { backoff, type Outage } from '#core';
import type { Header } from '#messages';

/** Longer than this, a provider's Retry-After is more likely a mistake than a plan. */
const MAX_WAIT_MS = 15 * 60_000;

/** A worker's pause during an outage. Its messages stay in hand, so they use up nothing and keep their order. */
export class Halt {
  private failures = 0;
  private until = 0;

  constructor(
    private readonly stage: string,
    private readonly outages: Outages,
  ) {}

  get remainingMs(): number {
    return Math.max(0, this.until - Date.now());
  }

  get isOn(): boolean {
    return this.failures > 0;
  }

  /** Smaller batches probe more cheaply, and get past a time limit that a full one cannot. */
  shrink(batch: number): number {
    return Math.max(1, batch >> Math.min(this.failures, 16));
  }

  impose(outage: Outage, header: Header): void {
    // The messages that were under way together fail together, and count once.
    if (this.remainingMs === 0) this.failures++;
    const waitMs = Math.min(MAX_WAIT_MS, Math.max(outage.retryAfterMs ?? 0, backoff(this.failures, 10_000)));
    this.until = Math.max(this.until, Date.now() + waitMs);
    // One failed call that the next try gets past is not worth anybody's attention.
    const lasting = outage.setup || this.failures > 1 || waitMs > 3000;
    if (lasting) void this.outages.begin(this.stage, outage, header, true);
  }

  lift(): void {
    if (this.remainingMs > 0) return;
    this.failures = 0;
    void this.outages.end(this.stage);
  }
}
