import type { Outage } from './faults.js';
import { backoff } from './waiting.js';

/** Caps a provider's Retry-After, so that a wrong one cannot stop a stage for hours. */
const MAX_WAIT_MS = 15 * 60_000;

/** How long to wait after this many failures in a row, and whether the outage has lasted long enough for an alert. */
export function outageDelay(outage: Outage, failures: number): { waitMs: number; lasting: boolean } {
  const waitMs = Math.min(MAX_WAIT_MS, Math.max(outage.retryAfterMs ?? 0, backoff(failures, 10_000)));
  // One failed call that the next try gets past is not worth an alert.
  return { waitMs, lasting: outage.setup || failures > 1 || waitMs > 3000 };
}
