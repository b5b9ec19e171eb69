import * as fc from 'fast-check';
import { addToRangeSet, includes } from './range-set.js';

test('holds exactly the numbers added, in the fewest ranges', async () => {
  const property = fc.property(fc.array(fc.array(fc.nat(60))), (batches) => {
    const ranges = batches.reduce(addToRangeSet, []);
    const added = new Set(batches.flat());
    for (let number = -1; number <= 61; number++) expect(includes(ranges, number)).toBe(added.has(number));
    expect(ranges).toHaveLength([...added].filter((number) => !added.has(number - 1)).length);
  });
  await fc.assert(property, { seed: 1, numRuns: 50 });
});

test('forgets the oldest rather than grow without end, and never takes a gap for logged', () => {
  const even = Array.from({ length: 3000 }, (_, n) => 2 * n);
  const ranges = addToRangeSet([], even);
  expect([0, 1, 5997, 5998].map((number) => includes(ranges, number))).toEqual([false, false, false, true]);
});
