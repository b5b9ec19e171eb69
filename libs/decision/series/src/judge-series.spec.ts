import * as fc from 'fast-check';
import { judgeSeries } from './index.js';

const SPEC = {
  value: 'price',
  field: 'verdict',
  window: 50,
  min_history: 5,
  tolerance: 0.02,
  review_above: 6,
  reject_above: 15,
  confirm_after: 3,
};

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const calm = (count, level = 100) => times(count, (i) => level * (1 + 0.002 * Math.sin(i * 2.4)));

/** The history is given oldest first. */
function judge(value, history, spec = {}) {
  const earlier = history.map((each, i) => ({ id: `P-${i}`, value: each })).reverse();
  return judgeSeries(value, earlier.slice(0, SPEC.window), { ...SPEC, ...spec });
}
const verdicts = (history, values, spec = {}) =>
  values.map((value, i) => judge(value, [...history, ...values.slice(0, i)], spec).verdict);

it('reviews until there is enough history', () => {
  expect(judge(100, [])).toMatchObject({ verdict: 'needs_review', confidence: 0, evidence: [] });
  expect(judge(100, calm(4)).reason).toBe('Too little history to judge 100: 4 of the 5 earlier values needed.');
  expect(judge(100, calm(5)).verdict).toBe('approved');
  expect(judge(100, [100], { min_history: 1 }).verdict).toBe('approved');
  expect(judge(100, calm(5), { window: 5, min_history: 9 }).verdict).toBe('approved');
});

it.each([1e-12, 1, 64_250, 1e15])('judges a flat history at %d by the tolerance', (level) => {
  const flat = times(20, () => level);
  const moves = [1, 1.02, 0.98, 1.03, 10, 0.1, 0, -1];
  expect(moves.map((move) => judge(level * move, flat).verdict)).toEqual([
    ...times(3, () => 'approved'),
    'needs_review',
    ...times(4, () => 'rejected'),
  ]);
});

it('reviews a first move when there is neither spread nor tolerance to go by', () => {
  expect(verdicts([0, 0, 0, 0, 0], [0, 1])).toEqual(['approved', 'needs_review']);
  expect(judge(5.1, [5, 5, 5, 5, 5], { tolerance: 0 }).verdict).toBe('needs_review');
});

it('allows a volatile series more than a calm one', () => {
  const volatile = times(30, (i) => 100 + 6 * Math.sin(i * 2.4));
  expect(judge(112, volatile).verdict).toBe('approved');
  expect(judge(112, calm(30)).verdict).toBe('rejected');
});

it.each([1.05, 0.9])('follows a steady trend of %f a step, over a spike and to its end', (rate) => {
  const trend = times(42, (i) => 100 * rate ** i);
  expect(verdicts(trend.slice(0, 5), trend.slice(5))).toEqual(times(37, () => 'approved'));
  expect(verdicts(trend.slice(0, 40), [trend[40] * 3, trend[41], trend[41]])).toEqual([
    'rejected',
    'approved',
    'approved',
  ]);
});

it('is not moved by spikes in the history, nor by the one just before', () => {
  expect(verdicts([100, 101, 1000, 100, 99], [1000, 100, 10, 100.5])).toEqual([
    'rejected',
    'approved',
    'rejected',
    'approved',
  ]);
  expect(verdicts(calm(20), [1000, 1000, 100, 1000])).toEqual(['rejected', 'rejected', 'approved', 'rejected']);
  expect(verdicts(calm(20), [500, 1000, 10, 0, 100]).at(-1)).toBe('approved');
  expect(judge(100, [9000, 100, 100.1, 1, 100]).verdict).toBe('approved');
});

it.each([2, 3, 5])('takes a lasting move as normal from its value number %i, and for good', (confirm_after) => {
  const moved = calm(120, 150);
  expect(verdicts(calm(50), moved, { confirm_after })).toEqual(
    times(120, (i) => (i + 1 < confirm_after ? 'rejected' : 'approved')),
  );
  expect(judge(100, [...calm(50), ...moved.slice(0, 6)], { confirm_after }).verdict).toBe('rejected');
});

it('explains itself and cites the values that it went by', () => {
  const { reason, evidence } = judge(200, [100, 100, 100, 100, 100, 900]);
  expect(reason).toBe(
    '200 is 100% above the last normal value of 100, 210 times the usual variation: too far to be believed.',
  );
  expect(evidence).toEqual([4, 3, 2, 1, 0].map((i) => ({ id: `P-${i}`, score: 0.5 })));
  expect(judge(150, [...calm(9), 150, 150]).reason).toMatch(/3 values in a row agree, so this is the new normal/);
});

it('judges a series that crosses zero', () => {
  const readings = [-2, 1, 0, -1, 2, 0.5, -1.5, 1];
  expect([-1, 80].map((value) => judge(value, readings).verdict)).toEqual(['approved', 'rejected']);
});

it('answers for any numbers', () => {
  fc.assert(
    fc.property(fc.double(), fc.array(fc.double(), { maxLength: 20 }), (value, history) => {
      const { confidence, reason, evidence } = judge(value, history);
      for (const share of [confidence, ...evidence.map(({ score }) => score)]) {
        expect(share >= 0 && share <= 1).toBe(true);
      }
      expect(reason).not.toMatch(/NaN|undefined/);
    }),
    { seed: 1, numRuns: 500 },
  );
});
