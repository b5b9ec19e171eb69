import type { Fields } from '#platform/core';

/** How many of the nearest confirmed cases the store hands over for one event. */
export const SHORTLIST = 64;

export interface Probe {
  /** As much of the text as the store keeps of a case. Neighbours are compared by it. */
  text: string;
  /** What the model reads, if there is more than `text`. */
  wholeText?: string;
  /** Further inputs of the model by name: each text field apart, and the metadata. */
  parts?: Record<string, string>;
  /** Present only with a semantic embedder. */
  vector?: Float32Array;
}

export interface Case extends Pick<Probe, 'text' | 'vector'> {
  /** Never reused, and higher for a case confirmed later: a corrected case gets a fresh one. */
  ref: number;
  id: string;
  /** May lack some of the decision's fields. */
  fields: Fields;
}

export type ScoredCase = Case & { score: number };

/** A case to learn from. */
export interface PastCase extends Case, Probe {
  /** When the event happened. Absent for an imported case without a time, which counts as older than any other. */
  time?: number;
  /** Whether the answer is feedback on an event. The `ref` of an imported case only says when it was stored. */
  feedback?: boolean;
}

export interface DecisionGoal {
  fields: Record<string, 'open' | string[]>;
  /** The share of decided events that must be right. */
  target: number;
  /** By field, labels that may be the guess even if no neighbour has them. */
  known?: Record<string, string[]>;
}

export interface History {
  fields: string[];
  /** The names of the cases' `parts`. */
  parts?: string[];
  /** Whether the cases' times are those of the events themselves, so that the past can be tested on the future. */
  timed?: boolean;
  /** Latest first, since only the first part of a large history is read. */
  cases: Iterable<PastCase> | AsyncIterable<PastCase>;
}
