import type { Outage } from './faults.js';
import { backoff } from './waiting.js';

/** Longer than this, a provider's Retry-After is more likely a mistake than a plan. */
const MAX_WAIT_MS = 15 * 60_000;

/** How long to leave a dependency alone after this many failures in a row, and whether to tell anybody. */
export function outageDelay(outage: Outage, failures: number): { waitMs: number; lasting: boolean } {
  const waitMs = Math.min(MAX_WAIT_MS, Math.max(outage.retryAfterMs ?? 0, backoff(failures, 10_000)));
  // One failed call that the next try gets past is not worth an alert.
  return { waitMs, lasting: outage.setup || failures > 1 || waitMs > 3000 };
}
