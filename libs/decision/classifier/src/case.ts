import type { Fields } from '#platform/core';

/** How many of the nearest confirmed cases the store hands over for one event. */
export const SHORTLIST = 64;

export interface Probe {
  text: string;
  /** Present only with a semantic embedder. */
  vector?: Float32Array;
}

export interface Case extends Probe {
  /** Never reused, and higher for a case confirmed later: a corrected case gets a fresh one. */
  ref: number;
  id: string;
  /** May lack some of the decision's fields. */
  fields: Fields;
}

export type ScoredCase = Case & { score: number };

export interface Question {
  fields: Record<string, 'open' | string[]>;
  /** The share of decided events that must have every field right. */
  target: number;
}

export interface History {
  fields: string[];
  /** Confirmed cases in all. */
  total: number;
  /** A uniform sample of them, without vectors. */
  cases: Case[];
  /** The case as an event, and its shortlist without itself. */
  neighboursOf(known: Case): Promise<{ probe: Probe; neighbours: Case[] }>;
}
