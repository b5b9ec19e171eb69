import { setMaxListeners } from 'node:events';
import { explain } from '#platform/core';

/** Whether this process can work, and whether it has been told to stop. */
export class Lifecycle {
  private readonly checks: (() => Promise<void>)[] = [];
  private readonly controller = new AbortController();
  readonly stopping = this.controller.signal;

  constructor() {
    // Every request that waits for a decision listens.
    setMaxListeners(0, this.stopping);
  }

  /** Adds a readiness check, which throws to fail. Providers have none, since an unready pod would not fix their outage. */
  addCheck(check: () => Promise<void>): void {
    this.checks.push(check);
  }

  /** Empty when ready. */
  async problems(): Promise<string[]> {
    if (this.stopping.aborted) return ['It is stopping.'];
    const results = await Promise.allSettled(this.checks.map((check) => check()));
    return [...new Set(results.flatMap((result) => (result.status === 'rejected' ? [explain(result.reason)] : [])))];
  }

  stop(): void {
    this.controller.abort();
  }
}
