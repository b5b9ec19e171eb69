import { SHORTLIST } from './case.js';
import { HASH_BUCKETS } from './features.js';
import type { Pace } from './pacer.js';
import type { Point } from './similarity.js';

/** A search follows a text's rarest grams first, and stops at about this many matches. */
const MOST_MATCHES = 20_000;

/** Finds similarly worded cases in memory, in place of the store, whose index is approximate and slower. */
export class InvertedIndex<T extends Point> {
  private readonly overlaps: Float32Array;
  private readonly scales: Float32Array;

  private constructor(
    private readonly points: T[],
    private readonly starts: Uint32Array,
    private readonly postings: Uint32Array,
  ) {
    this.overlaps = new Float32Array(points.length);
    this.scales = Float32Array.from(points, ({ features }) => features.buckets.length ** -0.5);
  }

  static async of<T extends Point>(points: T[], pace: Pace): Promise<InvertedIndex<T>> {
    const starts = new Uint32Array(HASH_BUCKETS + 1);
    for (const { buckets } of points.map(({ features }) => features)) {
      for (let i = 0; i < buckets.length; i++) starts[buckets[i]! + 1]!++;
      await pace();
    }
    for (let bucket = 0; bucket < HASH_BUCKETS; bucket++) starts[bucket + 1]! += starts[bucket]!;
    const [postings, next] = [new Uint32Array(starts[HASH_BUCKETS]!), starts.slice()];
    for (const [at, { features }] of points.entries()) {
      for (let i = 0; i < features.buckets.length; i++) postings[next[features.buckets[i]!]!++] = at;
      await pace();
    }
    return new InvertedIndex(points, starts, postings);
  }

  /** The points among the first `count` that share the most with this one, apart from its copies. */
  shortlist({ features }: Point, count = this.points.length): T[] {
    const { points, starts, postings, overlaps, scales } = this;
    const { buckets, weights, fingerprint } = features;
    overlaps.fill(0);
    for (let [rarest, matches] = [1, 0]; matches < MOST_MATCHES && rarest <= points.length; rarest *= 2) {
      for (let i = 0; i < buckets.length; i++) {
        const start = starts[buckets[i]!]!;
        const size = starts[buckets[i]! + 1]! - start;
        if (size < rarest || size >= 2 * rarest) continue;
        for (let at = start; at < start + size; at++) overlaps[postings[at]!]! += weights[i]!;
        matches += size;
      }
    }
    const best: number[] = [];
    let least = -1;
    for (let at = 0; at < count; at++) {
      const overlap = (overlaps[at]! *= scales[at]!);
      if (overlap <= least || points[at]!.features.fingerprint === fingerprint) continue;
      if (best.push(at) < 2 * SHORTLIST) continue;
      best.sort((a, b) => overlaps[b]! - overlaps[a]!).length = SHORTLIST;
      least = overlaps[best.at(-1)!]!;
    }
    return best
      .sort((a, b) => overlaps[b]! - overlaps[a]!)
      .slice(0, SHORTLIST)
      .map((at) => points[at]!);
  }
}
