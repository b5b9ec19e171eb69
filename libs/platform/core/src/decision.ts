import type { JsonObject } from './json.js';

export const STATUSES = ['accepted', 'decided', 'needs_review', 'stored', 'failed'] as const;
export type Status = (typeof STATUSES)[number];

export const DECIDERS = ['rule', 'precedent', 'agent', 'human'] as const;
export type DecidedBy = (typeof DECIDERS)[number];

/** A value for each decision field, by the field's name. */
export type Fields = Record<string, string>;

export interface Evidence {
  id: string;
  score: number;
}

export interface ToolCall {
  name: string;
  input: JsonObject;
  /** Absent when the call worked. */
  error?: string;
}

export interface AgentUsage {
  model: string;
  /** All input, the cached part included. */
  input_tokens: number;
  cached_tokens: number;
  output_tokens: number;
  /** Null for a model whose price is unknown. */
  cost_usd: number | null;
  calls: number;
  tool_calls: ToolCall[];
}

/** Spelled as it appears in the event record. */
export interface Decision {
  fields: Fields;
  reason: string;
  /** The estimated chance that every field is right. */
  confidence: number;
  decided_by: DecidedBy;
  evidence: Evidence[];
  /** Names of the rules that took part. */
  rules?: string[];
  agent?: AgentUsage;
}

/** How an event ends up: its status and, unless there is not even a guess, the decision. */
export interface DecisionResult {
  status: Exclude<Status, 'accepted'>;
  decision: Decision | null;
  /** Why a failed event failed, or why there is no guess. */
  note?: string;
  /** A `drop` rule matched, so it gets no row and no action. */
  dropped?: boolean;
}
