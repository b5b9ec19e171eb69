import type { DecisionSpec } from '#contracts/pipeline';
import { monitorAlerts } from './alerts.js';
import { cusumTests, type CusumTest } from './cusum.js';
import {
  findDeciderScore,
  findValueScore,
  isSameValue,
  type MonitorAlert,
  type MonitorState,
  type ValueScore,
} from './monitor-state.js';
import type { Observation } from './observation.js';

/** These bound the state, which is read for every event. */
const [MAX_ANSWERS, MAX_QUIET_VALUES] = [50, 100];

/** Watches one decided value for drift. */
export function scoreValue(spec: DecisionSpec, state: MonitorState, seen: Observation): MonitorAlert | undefined {
  const { field, said: value } = seen;
  const score = findValueScore(state, field, value) ?? {
    field,
    value,
    sum: 0,
    suspended: false,
    changedAt: 0,
    since: 0,
    answers: [],
  };
  // Drift is measured on precedent's decisions. The agent's count only for a suspended value, while the agent is not
  // suspended.
  const counts =
    seen.decider.decided_by === 'precedent' || (score.suspended && !findDeciderScore(state, seen.decider)?.suspended);
  if (!counts || seen.decidedAt < score.changedAt) return undefined;

  const test = cusumTests.value(spec.target_accuracy);
  addEvidence(test, score, seen);
  const alert = score.suspended ? resumeIfClear(score, seen) : suspendIfDrifted(test, state, score, seen);
  keep(state, score);
  return alert;
}

function addEvidence(
  test: CusumTest,
  score: ValueScore,
  { kind, field, right, answered, answeredAt, corrections }: Observation,
): void {
  if (score.sum === 0) Object.assign(score, { since: answeredAt, answers: [] });
  if (kind === 'guess') {
    // Guesses are often wrong, so they raise no alarm. The same correction twice in a row lifts the sum above 0, for
    // more spot checks.
    if (isSameValue(score.lastCorrection, answered)) score.sum = Math.max(score.sum, test.rightStep);
    score.lastCorrection = right ? undefined : answered;
  } else if (kind === 'spot_check' || kind === 'withheld' || (kind === 'desk' && right)) {
    score.sum = test.next(score.sum, right);
    score.answers = [...score.answers, answered].slice(-MAX_ANSWERS);
  } else if (corrections && corrections.sum > score.sum) {
    score.sum = corrections.sum;
    score.answers = corrections.decisions.flatMap(({ confirmed }) => confirmed?.[field] ?? []).slice(-MAX_ANSWERS);
  }
}

function suspendIfDrifted(
  test: CusumTest,
  state: MonitorState,
  score: ValueScore,
  seen: Observation,
): MonitorAlert | undefined {
  if (score.sum < test.limit) return undefined;
  const others = score.answers.filter((answer) => !isSameValue(answer, score.value));
  const turnsInto = [...Map.groupBy(others, (answer) => answer)]
    .sort(([, a], [, b]) => b.length - a.length)
    .map(([answer]) => answer);
  const setAside = { before: score.since, alarmAt: seen.answeredAt, turnsInto: turnsInto.slice(0, 3) };
  Object.assign(score, { suspended: true, changedAt: seen.answeredAt, setAside });
  // Values tend to drift together, so the decider's score is reset, which restores its warm-up rate of spot checks.
  const decider = findDeciderScore(state, seen.decider);
  if (decider && !decider.suspended) Object.assign(decider, { sum: 0, checks: 0 });
  return monitorAlerts.valueDrifted(score, others.length);
}

function resumeIfClear(score: ValueScore, { answeredAt }: Observation): MonitorAlert | undefined {
  if (score.sum > 0) return undefined;
  Object.assign(score, { suspended: false, changedAt: answeredAt });
  return monitorAlerts.valueResumed(score);
}

/** Stores the score, and forgets those that hold no evidence, oldest first. */
function keep(state: MonitorState, score: ValueScore): void {
  const all = [...state.values.filter((other) => other !== score), score];
  const quiet = all.filter(({ sum, changedAt }) => sum === 0 && changedAt === 0);
  const remembered = quiet.filter(({ lastCorrection }) => lastCorrection !== undefined).slice(-MAX_QUIET_VALUES);
  state.values = all.filter((each) => !quiet.includes(each) || remembered.includes(each));
}
