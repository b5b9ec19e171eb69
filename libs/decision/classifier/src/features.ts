import { hashGrams, weightOf } from '#retrieval/lexical';
import { LRUCache } from 'lru-cache';
import type { Case } from './case.js';

export const BUCKETS = 1 << 16;
const RARITY_STEPS = 64;

/** A sparse TF-IDF vector of unit length. */
export interface Features {
  buckets: Uint16Array;
  weights: Float32Array;
  /** Equal for texts that differ only in letter case, spacing and punctuation. */
  fingerprint: number;
  rarity: Uint8Array;
}

const bucketOf = (gram: number): number => gram >>> 16;
const merged = new Float32Array(BUCKETS);

export function featuresOf(text: string, rarity: Uint8Array): Features {
  const grams = hashGrams(text);
  const used: number[] = [];
  for (const gram of grams) {
    const bucket = bucketOf(gram);
    if (merged[bucket] === 0) used.push(bucket);
    merged[bucket] = Math.max(merged[bucket]!, weightOf(gram) * rarity[bucket]!);
  }
  let squares = 0;
  for (const bucket of used) squares += merged[bucket]! ** 2;
  const length = Math.sqrt(squares);
  const weights = new Float32Array(used.length);
  used.forEach((bucket, i) => {
    weights[i] = merged[bucket]! / length;
    merged[bucket] = 0;
  });
  return { buckets: new Uint16Array(used), weights, fingerprint: fingerprintOf(grams), rarity };
}

function fingerprintOf(grams: number[]): number {
  let sum = 0;
  for (const gram of grams) sum += gram;
  return sum * 1024 + (grams.length % 1024);
}

/** Counts how many distinct texts hold each gram. */
export class GramCounts {
  private readonly counts = new Uint32Array(BUCKETS);
  private readonly seen = new Set<number>();

  /** False for a copy of a text that has been counted. */
  add(text: string): boolean {
    const grams = hashGrams(text);
    const fingerprint = fingerprintOf(grams);
    if (this.seen.has(fingerprint)) return false;
    this.seen.add(fingerprint);
    for (const gram of grams) this.counts[bucketOf(gram)]!++;
    return true;
  }

  /** The root of the smoothed inverse document frequency of each bucket, never zero. */
  rarity(): Uint8Array {
    const texts = this.seen.size;
    const rarity = (count: number): number => 1 + Math.log((texts + 1) / (Math.min(texts, Math.max(1, count)) + 1));
    return Uint8Array.from(this.counts, (count) => Math.round(RARITY_STEPS * Math.sqrt(rarity(count))));
  }
}

/** The features of recent neighbours. One cache can serve every pipeline, and outlive their calibrations. */
export class FeatureCache {
  private readonly byRef: LRUCache<number, Features>;

  constructor(maxBytes = 16 * 2 ** 20) {
    this.byRef = new LRUCache({ maxSize: maxBytes, sizeCalculation: ({ buckets }) => 400 + 6 * buckets.length });
  }

  of(known: Case, rarity: Uint8Array): Features {
    const cached = this.byRef.get(known.ref);
    if (cached?.rarity === rarity) return cached;
    const features = featuresOf(known.text, rarity);
    this.byRef.set(known.ref, features);
    return features;
  }
}
