import { fieldsToBlend } from './blend.js';

/** Trials in which every nth case is wrong, whatever its margin. */
const outcomesOf = (cases, every) => ({
  margin: cases.map((n) => n),
  right: cases.map((n) => Number(n % every !== 0)),
});
const casesOf = (count) => Array.from({ length: count }, (_, n) => n + 1);

test('blends the fields whose trials go clearly better with it, and no others', async () => {
  const errors = { better: [12, 40], same: [20, 20], worse: [40, 12], noisy: [3, 6] };
  const run = async (cases, blended) => ({
    outcomes: Object.entries(errors).map(([field, every]) => outcomesOf(cases, every[Number(blended.includes(field))])),
  });
  expect(await fieldsToBlend(Object.keys(errors), casesOf(600), run)).toEqual(['better']);
  expect(await fieldsToBlend(Object.keys(errors), casesOf(599), run)).toEqual([]);
});
