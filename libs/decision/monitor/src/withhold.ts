import type { DecisionSpec } from '#contracts/pipeline';
import { truncate, type Decision } from '#platform/core';
import { deciderKeyOf, findDeciderScore, findValueScore, type MonitorState } from './monitor-state.js';

/** Opens the fields whose value or decider is suspended. Without `per_field`, one such field opens them all. */
export function withholdSuspended<D extends Decision>(spec: DecisionSpec, state: MonitorState, decision: D): D {
  const { open = [], by_field = {} } = decision;
  const sure = Object.keys(by_field).filter((field) => !open.includes(field));
  const reasons = new Map<string, string>();
  for (const field of sure) {
    const [key, value] = [deciderKeyOf(spec, decision, field), decision.fields[field]!];
    if (!key) continue;
    if (findValueScore(state, field, value)?.suspended)
      reasons.set(field, `Recent answers contradict ${field} ${truncate(value, 60)}, so a person decides it for now.`);
    else if (findDeciderScore(state, key)?.suspended)
      reasons.set(field, `Checks show ${NAMES[key.decided_by]} to be below the target, so this is only a suggestion.`);
  }
  if (reasons.size === 0) return decision;
  const withheld = spec.per_field ? [...reasons.keys()] : sure;
  return {
    ...decision,
    reason: [decision.reason, ...new Set(reasons.values())].join(' '),
    open: [...open, ...withheld],
    by_field: {
      ...by_field,
      ...Object.fromEntries(withheld.map((field) => [field, { ...by_field[field]!, withheld: true }])),
    },
  };
}

const NAMES = { precedent: 'precedent', agent: 'the agent' };
