import { parsePipeline } from '#contracts/pipeline';
import { correctionRun } from './corrections.js';
import { cusumTests } from './cusum.js';
import { emptyState } from './monitor-state.js';
import { observationsOf } from './observation.js';
import { scoreAnswer } from './score-answer.js';

const TEAMS = [...'ABCDEFGH'];
const YAML =
  'name: p\ntext: text\ndecision: { fields: { team: open } }\nfeedback: { when: payload.solved, fields: { team: group } }';
const spec = parsePipeline(YAML, 'p.yaml').decision;

/** The desk answers every decision. @returns the number of the ticket that raises the first alarm, and its message. */
function firstAlarm(seed, count, errorRateOf) {
  const random = () => (seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
  const [state, made] = [emptyState(), []];
  const runAmong = (decisions, test) =>
    correctionRun(
      test(spec.target_accuracy),
      decisions.slice(-200),
      ({ decision, confirmed }) => decision.fields.team === confirmed.team,
    );
  for (let n = 1; n <= count; n++) {
    const team = TEAMS[Math.floor(random() * TEAMS.length)];
    const confirmed = { team: random() < errorRateOf(team) ? 'Z' : team };
    const decision = { fields: { team }, open: [], by_field: { team: { decided_by: 'precedent', confidence: 0.97 } } };
    made.push({ decision, confirmed });
    const [seen] = observationsOf(spec, decision, confirmed, { decidedAt: n, answeredAt: n }, true);
    if (!seen.right) {
      seen.corrections = runAmong(
        made.slice(-1000).filter((each) => each.decision.fields.team === team),
        cusumTests.value,
      );
      seen.deciderCorrections = runAmong(made, cusumTests.precedent);
    }
    const [alert] = scoreAnswer(spec, state, [seen]);
    if (alert) return { at: n, message: alert.message };
  }
}

const SEEDS = [1, 2, 3, 4, 5];

test('a desk that is on target raises no alarm in 100,000 answers, though its values differ in accuracy', () => {
  const errorRateOf = (team) => (team < 'E' ? 0.02 : 0.08);
  expect(SEEDS.map((seed) => firstAlarm(seed, 20_000, errorRateOf))).toEqual(SEEDS.map(() => undefined));
});

test('a team that is gone is named within 150 tickets', () => {
  for (const seed of SEEDS) expect(firstAlarm(seed, 150, (team) => (team === 'C' ? 1 : 0.03)).message).toMatch(/\bC\b/);
});

test('errors in a quarter of the tickets, whatever their value, raise an alarm within 300 tickets', () => {
  for (const seed of SEEDS) expect(firstAlarm(seed, 300, () => 0.25)).toBeDefined();
});
