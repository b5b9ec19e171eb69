import { LRUCache } from 'lru-cache';
import { hashText, scramble } from './hash.js';

export const SKETCH_BITS = 2048;

const work = new Float64Array(SKETCH_BITS);
const signsBySeed = new LRUCache<string, Int8Array>({ max: 256 });

/**
 * A SimHash: the share of bits in which two sketches differ estimates the angle between their vectors.
 * Sketches under different seeds are unrelated. They are stored, so their values must never change.
 */
export function sketch(vector: Float32Array, seed: string): Uint8Array {
  const signs = signsFor(seed, SKETCH_BITS + vector.length);
  work.fill(0);
  for (let i = 0; i < vector.length; i++) work[i % SKETCH_BITS]! += vector[i]! * signs[SKETCH_BITS + i]!;
  // One round would repeat its bits for a short or sparse vector; the second makes them independent.
  hadamard();
  for (let i = 0; i < SKETCH_BITS; i++) work[i]! *= signs[i]!;
  hadamard();

  const bits = new Uint8Array(SKETCH_BITS / 8);
  for (let i = 0; i < SKETCH_BITS; i++) bits[i >> 3]! |= Number(work[i]! > 0) << (7 - (i & 7));
  return bits;
}

function signsFor(seed: string, count: number): Int8Array {
  const known = signsBySeed.get(seed);
  if (known && known.length >= count) return known;
  const hash = hashText(seed);
  const signs = Int8Array.from({ length: count }, (_, i) => (scramble(hash ^ scramble(i)) < 0 ? -1 : 1));
  signsBySeed.set(seed, signs);
  return signs;
}

/** The fast Walsh-Hadamard transform of `work`: its eleven levels are five passes of two and one of one. */
function hadamard(): void {
  const half = SKETCH_BITS / 2;
  for (let step = 1; step < half; step *= 4) {
    for (let block = 0; block < SKETCH_BITS; block += 4 * step) {
      for (let i = block; i < block + step; i++) {
        const a = work[i]!;
        const b = work[i + step]!;
        const c = work[i + 2 * step]!;
        const d = work[i + 3 * step]!;
        work[i] = a + b + (c + d);
        work[i + step] = a - b + (c - d);
        work[i + 2 * step] = a + b - (c + d);
        work[i + 3 * step] = a - b - (c - d);
      }
    }
  }
  for (let i = 0; i < half; i++) {
    const a = work[i]!;
    work[i] = a + work[i + half]!;
    work[i + half] = a - work[i + half]!;
  }
}
