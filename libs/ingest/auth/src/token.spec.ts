import { tokenMatches } from './index.js';

test.each(['Bearer old', 'Bearer current', 'bearer  current '])('accepts "%s"', (header) => {
  expect(tokenMatches(header, ['old', 'current'])).toBe(true);
});

test.each([undefined, '', 'Bearer ', 'current', 'Basic current', 'Bearer curren', 'Bearer Current'])(
  'refuses "%s"',
  (header) => {
    expect(tokenMatches(header, ['', 'current'])).toBe(false);
  },
);

test('nothing matches when there are no tokens', () => {
  expect(tokenMatches('Bearer any', [])).toBe(false);
});
