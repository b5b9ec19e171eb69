import * as fc from 'fast-check';
import { isJsonObject, parseJson, textOf, valueAt } from './json.js';

test('keeps every digit of any whole number', async () => {
  await fc.assert(
    fc.property(fc.bigInt({ min: -(10n ** 30n), max: 10n ** 30n }), (n) => {
      const text = `{"id":${n},"list":[${n}]}`;
      expect(JSON.stringify(parseJson(text))).toBe(text);
      expect(textOf(valueAt(parseJson(text), 'id'))).toBe(String(n));
    }),
    { seed: 1 },
  );
});

test('a long number is not mistaken for an object', () => {
  expect(isJsonObject(parseJson('12345678901234567890'))).toBe(false);
});

test('follows dotted paths through objects, lists and keys that hold dots', () => {
  const payload = { a: { b: [{ c: 1 }] }, 'x.y': { z: 2 } };
  expect(valueAt(payload, 'a.b.0.c')).toBe(1);
  expect(valueAt(payload, 'x.y.z')).toBe(2);
  expect(valueAt(payload, 'a.constructor')).toBeUndefined();
});
