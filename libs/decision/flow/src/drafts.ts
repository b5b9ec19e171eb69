import type { DecisionSpec } from '#contracts/pipeline';
import type { AgentDecision } from '#decision/agent';
import type { Classification } from '#decision/classifier';
import { fieldSources, foldCase, type Decision, type DecisionResult, type FieldSource } from '#platform/core';

/** A decision on the fields that no rule has fixed, part of the way up the ladder. */
export type Draft = Decision & Required<Pick<Decision, 'open' | 'by_field'>>;

export function draftFromPrecedent(spec: DecisionSpec, asked: string[], found: Classification): Draft {
  const { reason, confidence, evidence, byField } = found;
  const fields = found.fields ?? {};
  const guessed = asked.filter((field) => Object.hasOwn(fields, field));
  const isSure = (field: string): boolean => (spec.per_field ? byField[field]?.confident === true : found.confident);
  const open = asked.filter((field) => !isSure(field));
  const apart = spec.per_field && guessed.length > 0 && !(found.confident && open.length === 0);
  return {
    fields,
    reason: apart ? [...new Set(asked.map((field) => byField[field]?.reason ?? reason))].join(' ') : reason,
    confidence,
    decided_by: 'precedent',
    evidence,
    open,
    by_field: Object.fromEntries(
      guessed.map((field) => [
        field,
        { decided_by: 'precedent', confidence: byField[field]?.confidence ?? confidence },
      ]),
    ),
  };
}

export function draftFromSeries(asked: string[], { status, decision, note = '' }: DecisionResult): Draft {
  const found = decision ?? { fields: {}, reason: note, confidence: 0, decided_by: 'rule', evidence: [] };
  const by_field = fieldSources(Object.keys(found.fields), 'rule', found.confidence);
  return { ...found, open: status === 'decided' ? [] : asked, by_field };
}

/** Lays the agent's answer for the fields in `asked` over the draft. If it gave none, the guess stands with the reason. */
export function withAgentAnswer(
  spec: DecisionSpec,
  draft: Draft,
  asked: string[],
  answer: AgentDecision | string,
): Draft {
  if (typeof answer === 'string') return { ...draft, reason: `${draft.reason} ${answer}`.trim() };
  const { outcome, fields, reason, confidence, evidence, usage: agent } = answer;
  if (outcome === 'unusable' || !fields) return { ...withAgentAnswer(spec, draft, asked, reason), agent };

  const matches = (field: string): boolean =>
    Object.hasOwn(draft.fields, field) && foldCase(draft.fields[field]!) === foldCase(fields[field]!);
  const sourceOf = (field: string): FieldSource => ({
    decided_by: 'agent',
    confidence,
    agrees: spec.per_field ? matches(field) : asked.every(matches),
  });
  const kept = Object.keys(draft.by_field).filter((field) => !asked.includes(field));
  const cited = new Set(evidence.map(({ id }) => id));
  return {
    fields: { ...draft.fields, ...fields },
    reason: kept.length > 0 ? `${draft.reason} ${reason}` : reason,
    confidence:
      kept.length > 0
        ? Number(kept.reduce((all, field) => all * draft.by_field[field]!.confidence, confidence).toFixed(3))
        : confidence,
    decided_by: 'agent',
    evidence: kept.length > 0 ? [...evidence, ...draft.evidence.filter(({ id }) => !cited.has(id))] : evidence,
    agent,
    open: outcome === 'decided' ? draft.open.filter((field) => !asked.includes(field)) : draft.open,
    by_field: { ...draft.by_field, ...Object.fromEntries(asked.map((field) => [field, sourceOf(field)])) },
  };
}
