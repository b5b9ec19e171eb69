import { drawChart } from './score-chart.js';
import { describeScore } from './score-report.js';
import { score } from './score.js';

const prediction = (expected, guess, decided, confidence) => ({
  expected,
  guess,
  decided,
  confidence,
  decided_by: null,
});

const PREDICTIONS = [
  prediction({ team: ' returns  team', priority: 'HIGH' }, { team: 'Returns Team', priority: 'high' }, true, 0.99),
  prediction({ team: 'Billing', priority: 'low' }, { team: 'Billing', priority: 'high' }, true, 0.9),
  prediction({ team: 'Billing' }, { team: 'Billing', priority: 'low' }, false, 0.9),
  prediction({ team: 'Unseen', priority: 'Low' }, { team: 'Billing', priority: 'high' }, false, 0.4),
  prediction({ team: 'Billing' }, null, false, 0),
];

it('counts a record as right when every labelled field is, in any letter case', () => {
  expect(score(PREDICTIONS)).toMatchObject({
    ...{ total: 5, accuracy: 2 / 5, coverage: 2 / 5, decided_accuracy: 1 / 2 },
    fields: {
      team: { total: 5, accuracy: 3 / 5, coverage: 2 / 5, decided_accuracy: 1 },
      priority: { total: 3, accuracy: 1 / 3, coverage: 2 / 3, decided_accuracy: 1 / 2 },
    },
  });
});

it('gives each field its own coverage and decided accuracy when fields are decided apart', () => {
  const expected = { team: 'Billing', priority: 'low' };
  const result = score([
    { ...prediction(expected, expected, true, 0.99), open: [] },
    { ...prediction(expected, { team: 'Billing', priority: 'high' }, false, 0.6), open: ['priority'] },
    { ...prediction(expected, { team: 'Returns', priority: 'low' }, false, 0.5), open: ['priority'] },
    { ...prediction(expected, expected, false, 0.3), open: ['team', 'priority'] },
    // Dropped by a rule.
    { ...prediction(expected, {}, false, 1), open: [] },
  ]);
  expect(result).toMatchObject({
    ...{ total: 5, accuracy: 2 / 5, coverage: 1 / 5, decided_accuracy: 1 },
    fields: {
      team: { total: 5, accuracy: 3 / 5, coverage: 3 / 5, decided_accuracy: 2 / 3 },
      priority: { total: 5, accuracy: 3 / 5, coverage: 1 / 5, decided_accuracy: 1 },
    },
  });
  expect(describeScore(result)).toMatch(/team +5 +60.0% +60.0% +66.7%\npriority +5 +60.0% +20.0% +100.0%/);
});

it('has no decided accuracy when nothing was decided', () => {
  expect(score(PREDICTIONS.slice(2))).toMatchObject({ coverage: 0, decided_accuracy: null });
});

it('lists the commonest confusion first', () => {
  expect(score(PREDICTIONS).confusions).toEqual([
    { field: 'priority', expected: 'low', guess: 'high', count: 2 },
    { field: 'team', expected: 'Unseen', guess: 'Billing', count: 1 },
    { field: 'team', expected: 'Billing', guess: null, count: 1 },
  ]);
});

it('never separates equal confidences on the curve', () => {
  expect(score(PREDICTIONS.toReversed()).curve).toEqual([
    { confidence: 0.99, coverage: 1 / 5, accuracy: 1 },
    { confidence: 0.9, coverage: 3 / 5, accuracy: 2 / 3 },
    { confidence: 0.4, coverage: 4 / 5, accuracy: 2 / 4 },
    { confidence: 0, coverage: 1, accuracy: 2 / 5 },
  ]);
});

it('reports a perfect score without dividing by zero', () => {
  const perfect = score(PREDICTIONS.slice(0, 1));
  expect(describeScore(perfect)).toMatch(/All together +1 +100.0% +100.0% +100.0%[^]*█{30}$/);
  expect(drawChart('a<b', perfect, null)).toMatch(/a&#60;b: 1 record[^]*points="610,60"/);
});
