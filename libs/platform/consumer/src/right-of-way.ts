/** How long after a live message the bulk lane keeps its batches small and apart. */
const WARY_MS = 3000;
const WARY_GAP_MS = 35;
/** A live event passes from one stage to the next in less than this. */
const CLEAR_MS = 8;
/** Under constant live traffic the bulk lane still gets a batch in this often. */
const PATIENCE_MS = 100;

let liveInHand = 0;
let lastLive = -Infinity;

/** The lanes have queues of their own but share this process and the database, where live events go first. */
export const rightOfWay = {
  /** Holds the bulk lane back until the work has ended. */
  claimFor(work: Promise<unknown>): void {
    liveInHand++;
    void work.finally(() => {
      liveInHand--;
      lastLive = performance.now();
    });
  },

  get liveNearby(): boolean {
    return liveInHand > 0 || performance.now() - lastLive < WARY_MS;
  },

  /** How much longer a bulk worker should hold back before it asks again, given when it last started a batch. */
  bulkDelay(lastStart: number): number {
    if (!this.liveNearby) return 0;
    const now = performance.now();
    const clearAt = (liveInHand > 0 ? now : lastLive) + CLEAR_MS;
    return Math.max(0, Math.min(Math.max(clearAt, lastStart + WARY_GAP_MS), lastStart + PATIENCE_MS) - now);
  },
};
