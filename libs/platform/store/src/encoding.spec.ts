import { normaliseVector } from '#platform/core';
import { embedLexically } from '#retrieval/lexical';
import * as fc from 'fast-check';
import { quantizeExactly } from './encoding.js';

function errorOf(vector, base64) {
  const restored = Float32Array.from(Buffer.from(base64, 'base64'), (byte) => byte - 128);
  normaliseVector(restored);
  return Math.max(...restored.map((value, n) => Math.abs(value - vector[n])));
}

test('a built-in vector of a chunk fits into a byte a number without loss', () => {
  fc.assert(
    fc.property(fc.lorem({ maxCount: 60, size: 'max' }), (text) => {
      const vector = embedLexically(`the ${text}`);
      expect(errorOf(vector, quantizeExactly(vector))).toBeLessThan(1e-7);
    }),
    { seed: 1 },
  );
});

test.each([[[0.3, 0.5]], [[1, 128]], [[1, -128]], [[1, NaN]]])('%j is not quantized', (numbers) => {
  expect(quantizeExactly(Float32Array.from(numbers))).toBeUndefined();
});
