import { fitChance, trialsNeeded, wilsonLowerBound } from './statistics.js';

it('gives the one-sided 95% Wilson bound', () => {
  expect(wilsonLowerBound(90, 100)).toBeCloseTo(0.8396, 4);
  expect(wilsonLowerBound(0, 10)).toBeCloseTo(0, 10);
});

it.each([0.8, 0.9, 0.97, 0.99])('knows the fewest trials that can show %f', (target) => {
  const needed = trialsNeeded(target);
  expect(wilsonLowerBound(needed, needed)).toBeGreaterThanOrEqual(target);
  expect(wilsonLowerBound(needed - 1, needed - 1)).toBeLessThan(target);
});

it('fits the share that was right at each margin', () => {
  const results = (margin, percent) => Array.from({ length: 1000 }, (_, i) => ({ margin, right: i % 100 < percent }));
  const chance = fitChance([...results(0.1, 60), ...results(0.8, 95)]);
  expect(chance(0.1)).toBeCloseTo(0.6, 2);
  expect(chance(0.8)).toBeCloseTo(0.95, 2);
  expect(fitChance(results(0.9, 0))(0.9)).toBeLessThan(0.01);
  expect(fitChance(results(0.9, 100))(0.9)).toBeGreaterThan(0.99);
});
