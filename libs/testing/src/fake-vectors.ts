import { crc32 } from 'node:zlib';

const MAX_DIMENSIONS = 4096;
const STARTS = 1 << 18;

/** Fixed noise. A word's direction is the stretch of it that starts at the word's hash. */
const noise = new Float32Array(STARTS + MAX_DIMENSIONS);
for (let i = 0, state = 1; i < noise.length; i++) {
  state = (state * 48_271) % 2_147_483_647;
  noise[i] = state / 2_147_483_647 - 0.5;
}

/** A dense unit vector, as a real model's is. Texts are as similar as the words they share. */
export function bagOfWords(text: string, dimensions = 1024): Float32Array {
  const sum = new Float32Array(dimensions);
  for (const word of text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [text]) {
    const start = crc32(word) % STARTS;
    for (let i = 0; i < dimensions; i++) sum[i]! += noise[start + i]!;
  }
  const length = Math.sqrt(dot(sum, sum));
  for (let i = 0; i < dimensions; i++) sum[i]! /= length;
  return sum;
}

export function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i]! * b[i]!;
  return sum;
}
