import type { DecisionSpec } from '#contracts/pipeline';
import { monitorAlerts } from './alerts.js';
import { deciderCheckRate } from './check-rate.js';
import { cusumTests, type CusumTest } from './cusum.js';
import {
  findDeciderScore,
  findValueScore,
  type DeciderKey,
  type DeciderScore,
  type MonitorAlert,
  type MonitorState,
} from './monitor-state.js';
import type { Observation } from './observation.js';

/** Updates a decider's CUSUM, and suspends or resumes it. `together` are the fields that it decided as one. */
export function scoreDecider(
  spec: DecisionSpec,
  state: MonitorState,
  together: Observation[],
): MonitorAlert | undefined {
  const { kind, decider, rate, decidedAt, answeredAt } = together[0]!;
  const drifted = together.some(({ field, said }) => findValueScore(state, field, said)?.suspended);
  if (kind === 'guess' || drifted) return undefined;
  const score = scoreOf(state, decider);
  if (decidedAt < score.changedAt) return undefined;

  const test = cusumTests[decider.decided_by](spec.target_accuracy);
  const right = together.every((each) => each.right);
  if (kind === 'spot_check' || kind === 'withheld' || (kind === 'desk' && right)) {
    // A doubted value is checked more often than the others, and must not count more often for that.
    const weight = kind === 'spot_check' ? Math.min(1, deciderCheckRate(spec, state, decider) / rate) : 1;
    Object.assign(score, { sum: test.next(score.sum, right, weight), checks: score.checks + 1 });
  } else {
    score.sum = Math.max(score.sum, ...together.map(({ deciderCorrections }) => deciderCorrections?.sum ?? 0));
  }

  if (score.suspended ? score.sum > 0 : score.sum < test.limit) return undefined;
  Object.assign(score, { suspended: !score.suspended, changedAt: answeredAt });
  if (!score.suspended) return monitorAlerts.deciderResumed(score);
  const sibling = decider.agrees === undefined ? undefined : scoreOf(state, { ...decider, agrees: !decider.agrees });
  return monitorAlerts.deciderSuspended(
    score,
    sibling !== undefined && suspendUnlessProven(test, sibling, answeredAt),
    spec.target_accuracy,
  );
}

function scoreOf(state: MonitorState, key: DeciderKey): DeciderScore {
  const found = findDeciderScore(state, key);
  if (found) return found;
  const score = { ...key, sum: 0, checks: 0, suspended: false, changedAt: 0 };
  const replaced = ({ version }: DeciderScore): boolean => !!key.version && !!version && version !== key.version;
  state.deciders = [...state.deciders.filter((other) => !replaced(other)), score];
  return score;
}

/**
 * The agent's first trust is spent once either share of its answers has failed. The other share then needs as many
 * right answers as a suspended one does, counting those it has had. @returns whether it is suspended.
 */
function suspendUnlessProven(test: CusumTest, score: DeciderScore, at: number): boolean {
  const missing = test.limit - score.checks * test.rightStep;
  if (!score.suspended && missing > 0)
    Object.assign(score, { sum: Math.min(test.limit, score.sum + missing), suspended: true, changedAt: at });
  return score.suspended;
}
