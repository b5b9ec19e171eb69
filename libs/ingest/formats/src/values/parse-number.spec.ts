import * as fc from 'fast-check';
import { parseNumber } from './parse-number.js';

test.each([
  [' 42 ', 42],
  ['007', 7],
  ['1.234', 1.234],
  ['-.5', -0.5],
  ['1e3', 1000],
  ['1,5E+03', 1500],
  ['1,234.5', 1234.5],
  ['1.234,5', 1234.5],
  ['12,5', 12.5],
  ['0,123', 0.123],
  ['1234,567', 1234.567],
  ['1,234,567', 1234567],
  ['1.234.567', 1234567],
  ['1\u202F234,5', 1234.5],
  ["1'234.50", 1234.5],
  ['12,34,567.5', 1234567.5],
  ['$1,234.50', 1234.5],
  ['-$5', -5],
  ['12,50 €', 12.5],
  ['−3', -3],
  ['(2.5)', -2.5],
  ['１２', 12],
])('reads %j as %d', (text, number) => {
  expect(parseNumber(text)).toBe(number);
});

test.each([
  '1,234',
  '-12,345',
  '',
  '-',
  '0x10',
  'NaN',
  'Infinity',
  '1e999',
  '5%',
  '1,2,3',
  '1.2.3',
  '12 34',
  '1,23.4',
  true,
  null,
])('does not guess at %j', (value) => {
  expect(parseNumber(value)).toBeUndefined();
});

test('reads back any number that JavaScript prints', async () => {
  await fc.assert(
    fc.property(
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      (number) => parseNumber(String(number)) === number,
    ),
    { seed: 1 },
  );
});
