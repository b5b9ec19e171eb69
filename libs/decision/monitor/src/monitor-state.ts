import type { DecisionSpec } from '#contracts/pipeline';
import { digest, foldCase, type Decision, type FieldSource } from '#platform/core';

export interface MonitorAlert {
  kind: 'drift' | 'recovery';
  message: string;
}

export interface CusumState {
  /** The CUSUM of its checks. */
  sum: number;
  /** Whether its answers are only suggestions. */
  suspended: boolean;
  /** When it was last suspended, resumed or restored. Decisions from before then no longer count. */
  changedAt: number;
}

/** Whose answers a {@link DeciderScore} is about. */
export interface DeciderKey {
  decided_by: 'precedent' | 'agent';
  /** For the agent: its answers that match precedent's guess are scored apart from the others. */
  agrees?: boolean | undefined;
  version?: string | undefined;
  /** Only with `per_field`. Otherwise an answer is right when every field is. */
  field?: string | undefined;
}

export interface DeciderScore extends DeciderKey, CusumState {
  checks: number;
}

export interface SetAside {
  before: number;
  alarmAt: number;
  turnsInto: string[];
}

export interface ValueScore extends CusumState {
  field: string;
  value: string;
  /** When the sum last rose from 0, which estimates when the change began, and what people have answered since. */
  since: number;
  answers: string[];
  /** What a person answered instead, the last time that this value was only a guess. */
  lastCorrection?: string | undefined;
  setAside?: SetAside | undefined;
}

/** What people's answers have shown about a pipeline's automatic decisions. */
export interface MonitorState {
  deciders: DeciderScore[];
  values: ValueScore[];
  /** Alerts are stored with the change that causes them, and removed once they are published. */
  outbox: (MonitorAlert & { id: string })[];
}

export const emptyState = (): MonitorState => ({ deciders: [], values: [], outbox: [] });

/** A digest of the model and the instructions. Each version of the agent is scored separately. */
export function agentVersion(model: string, { instructions }: DecisionSpec): string {
  return digest(`${model}\n${instructions}`).slice(0, 12);
}

export function fieldSourceOf({ by_field = {} }: Pick<Decision, 'by_field'>, field: string): FieldSource | undefined {
  return Object.hasOwn(by_field, field) ? by_field[field] : undefined;
}

/** Undefined for a value that a rule or a person gave, since those are never scored or suspended. */
export function deciderKeyOf(
  spec: DecisionSpec,
  decision: Pick<Decision, 'by_field' | 'agent_version'>,
  field: string,
): DeciderKey | undefined {
  const { decided_by, agrees } = fieldSourceOf(decision, field) ?? {};
  if (decided_by !== 'precedent' && decided_by !== 'agent') return undefined;
  const version = decided_by === 'agent' ? decision.agent_version : undefined;
  return { decided_by, agrees, version, field: spec.per_field ? field : undefined };
}

export function findDeciderScore({ deciders }: MonitorState, key: DeciderKey): DeciderScore | undefined {
  const parts = ['decided_by', 'agrees', 'version', 'field'] as const;
  return deciders.find((score) => parts.every((part) => score[part] === key[part]));
}

export function findValueScore({ values }: MonitorState, field: string, value: string): ValueScore | undefined {
  return values.find((score) => score.field === field && isSameValue(score.value, value));
}

export function isSameValue(a: string | undefined, b: string | undefined): boolean {
  return a === b || (a !== undefined && b !== undefined && foldCase(a) === foldCase(b));
}
