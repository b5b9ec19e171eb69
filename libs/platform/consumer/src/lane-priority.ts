/** How long after a live message the bulk lane keeps its batches small and apart. */
const THROTTLE_WINDOW_MS = 3000;
const THROTTLED_GAP_MS = 35;
/** A live event passes from one stage to the next in less than this. */
const STAGE_HOP_MS = 8;
/** Under constant live traffic the bulk lane still gets a batch in this often. */
const MAX_BULK_DELAY_MS = 100;

let liveInFlight = 0;
let lastLive = -Infinity;

/** The lanes have queues of their own but share this process and the database, where live events go first. */
export const lanePriority = {
  /** Holds the bulk lane back until the work has ended. */
  holdBulkUntil(work: Promise<unknown>): void {
    liveInFlight++;
    void work.finally(() => {
      liveInFlight--;
      lastLive = performance.now();
    });
  },

  get hasLiveTraffic(): boolean {
    return liveInFlight > 0 || performance.now() - lastLive < THROTTLE_WINDOW_MS;
  },

  /** How much longer a bulk worker should hold back before it asks again, given when it last started a batch. */
  bulkDelay(lastStart: number): number {
    if (!this.hasLiveTraffic) return 0;
    const now = performance.now();
    const clearAt = (liveInFlight > 0 ? now : lastLive) + STAGE_HOP_MS;
    return Math.max(0, Math.min(Math.max(clearAt, lastStart + THROTTLED_GAP_MS), lastStart + MAX_BULK_DELAY_MS) - now);
  },
};
