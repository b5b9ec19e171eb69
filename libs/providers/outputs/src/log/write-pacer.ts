/** A second more than the quota's minute, because requests do not arrive as evenly as they leave. */
const WINDOW_MS = 61_000;

/**
 * Spaces writes so that no minute holds more than the quota. They draw on a small bucket, and the
 * gap after each grows as it empties: a lone write goes at once, a short burst gets short gaps, and
 * steady load gets even ones with no stall at the end of a minute.
 */
export class WritePacer {
  readonly #capacity: number;
  /** The time in which the bucket regains one write. A full bucket and a minute's refill stay within the quota. */
  readonly #refillMs: number;
  #left: number;
  #lastAt = -Infinity;
  #nextAt = -Infinity;

  /** A quota of 0 is no limit. */
  constructor(writesPerMinute: number) {
    this.#capacity = this.#left = Math.min(10, Math.ceil(writesPerMinute / 8));
    this.#refillMs = WINDOW_MS / (writesPerMinute - this.#capacity + 1);
  }

  /** How long the next write must wait. */
  delay(now: number): number {
    return Math.max(0, this.#nextAt - now);
  }

  record(now: number): void {
    if (this.#capacity === 0) return;
    this.#left = Math.min(this.#capacity, this.#left + (now - this.#lastAt) / this.#refillMs) - 1;
    this.#lastAt = now;
    const emptiness = 1 - (this.#left + 1) / (this.#capacity + 1);
    this.#nextAt = now + this.#refillMs * Math.max(emptiness ** 2, 1 - this.#left);
  }
}
