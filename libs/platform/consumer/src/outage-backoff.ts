import type { Header } from '#contracts/messages';
import type { OutageTracker } from '#platform/bus';
import { outageDelay, type Outage } from '#platform/core';

/** A worker's pause during an outage. It keeps its messages, so they use up no attempts and stay in order. */
export class OutageBackoff {
  private failures = 0;
  private until = 0;

  constructor(
    private readonly stage: string,
    private readonly outages: OutageTracker,
  ) {}

  get remainingMs(): number {
    return Math.max(0, this.until - Date.now());
  }

  get isActive(): boolean {
    return this.failures > 0;
  }

  /** Smaller batches probe more cheaply, and get past a time limit that a full one cannot. */
  shrink(batch: number): number {
    return Math.max(1, batch >> Math.min(this.failures, 16));
  }

  start(outage: Outage, header: Header): void {
    // Failures during a wait come from calls that began before it, so they count as one.
    if (this.remainingMs === 0) this.failures++;
    const { waitMs, lasting } = outageDelay(outage, this.failures);
    this.until = Math.max(this.until, Date.now() + waitMs);
    if (lasting) void this.outages.begin(this.stage, outage, header, true);
  }

  reset(): void {
    if (this.remainingMs > 0) return;
    this.failures = 0;
    void this.outages.end(this.stage);
  }
}
