import type { DecisionSpec } from '#contracts/pipeline';
import { fieldSources, openFields, type Decision, type Fields } from '#platform/core';

export const DESK = 'The help desk';

/** A person's answer laid over what an event shows. With `per_field`, an open field that they left out stays open. */
export function humanDecision(
  spec: DecisionSpec,
  current: { status: string; decision: Decision | null },
  given: Fields,
  reason: string,
  who = 'A person',
): Decision {
  const before = current.decision;
  const waiting = spec.per_field ? openFields(current, Object.keys(spec.fields)) : [];
  const open = waiting.filter((field) => Object.hasOwn(spec.fields, field) && !Object.hasOwn(given, field));
  const sources = { ...before?.by_field, ...fieldSources(Object.keys(given), 'human', 1) };
  return {
    fields: { ...before?.fields, ...given },
    reason: reason || describe(who, before, given),
    confidence: open.reduce((all, field) => all * (sources[field]?.confidence ?? 0), 1),
    decided_by: 'human',
    evidence: [],
    open,
    ...(spec.per_field && { by_field: sources, agent_version: before?.agent_version }),
  };
}

export function changedFields(before: Decision | null, given: Fields): [string, string][] {
  return Object.entries(given).filter(([name, value]) => before?.fields[name] !== value);
}

function describe(who: string, before: Decision | null, given: Fields): string {
  const changes = changedFields(before, given).map(([name, value]) =>
    before?.fields[name] === undefined
      ? `set ${name} to ${value}`
      : `corrected ${name} from ${before.fields[name]} to ${value}`,
  );
  return changes.length === 0 ? `${who} confirmed it.` : `${who} ${changes.join(' and ')}.`;
}
