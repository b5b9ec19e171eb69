import { digest } from '#platform/core';
import { sketch, SKETCH_BITS } from './index.js';

const wave = (length, pitch) => Float32Array.from({ length }, (_, i) => ((i * i * pitch) % 1009) - 504);
const differing = (a, b) =>
  a.reduce((sum, byte, i) => sum + (byte ^ b[i]).toString(2).replaceAll('0', '').length, 0) / SKETCH_BITS;

it('keeps its stored format', () => {
  const sketches = [3, 1024, 3072, 3].map((length) => sketch(wave(length, 7), 'returns/model'));
  expect(sketches[0]).toHaveLength(SKETCH_BITS / 8);
  expect(sketches[3]).toEqual(sketches[0]);
  expect(digest(Buffer.concat(sketches))).toBe('0ca81ef81b9762e98ee7100f9f4def0b');
});

it.each([64, 384, 1024, 1536, 4096, 5000])('estimates the angle between vectors of %i dimensions', (length) => {
  const a = wave(length, 7);
  for (const share of [0.2, 1, 5]) {
    const b = wave(length, 11).map((value, i) => a[i] + share * value);
    const cosine = a.reduce((sum, value, i) => sum + value * b[i], 0) / Math.hypot(...a) / Math.hypot(...b);
    expect(Math.abs(differing(sketch(a, 'seed'), sketch(b, 'seed')) - Math.acos(cosine) / Math.PI)).toBeLessThan(0.04);
  }
});

it('keeps the same vector apart under different seeds', () => {
  for (const vector of [wave(1024, 7), new Float32Array(1024).fill(1, 0, 1)]) {
    expect(differing(sketch(vector, 'returns'), sketch(vector, 'repairs'))).toBeCloseTo(0.5, 1);
  }
});
