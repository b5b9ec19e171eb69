/** How long after a live message the bulk lane keeps its batches small. */
const WARY_MS = 3000;
/** A live event passes from stage to stage in less than this, so a longer silence means it is through. */
const CLEAR_MS = 8;
/** Under constant live traffic the bulk lane still gets a batch in this often. */
const PATIENCE_MS = 100;

let lastLive = -Infinity;

/** The lanes have queues of their own but share this process and the database, where live events go first. */
export const rightOfWay = {
  sawLive(): void {
    lastLive = performance.now();
  },

  get liveNearby(): boolean {
    return performance.now() - lastLive < WARY_MS;
  },

  /** How much longer a bulk worker should hold back, given when it last started a batch. */
  bulkDelay(lastStart: number): number {
    return Math.max(0, Math.min(lastLive + CLEAR_MS, lastStart + PATIENCE_MS) - performance.now());
  },
};
