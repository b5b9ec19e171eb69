import { foldCase } from '#platform/core';
import type { Neighbour } from './similarity.js';

/** A neighbour's answer for one field. */
export interface Ballot {
  neighbour: Neighbour;
  /** One spelling stands for all that fold to the same: the listed one, or else the nearest case's. */
  label: string;
}

/** The ballots of those neighbours that have a usable label, in their order. */
export function ballotsFor(field: string, values: 'open' | string[], neighbours: Neighbour[]): Ballot[] {
  const spellings = new Map(values === 'open' ? [] : values.map((value) => [foldCase(value), value]));
  const resolved = new Map<string, string | undefined>();
  const ballots: Ballot[] = [];
  for (const neighbour of neighbours) {
    const written = labelOf(neighbour.case.fields, field);
    if (written === undefined) continue;
    if (!resolved.has(written)) {
      const folded = foldCase(written);
      if (values === 'open' && !spellings.has(folded)) spellings.set(folded, written);
      resolved.set(written, spellings.get(folded));
    }
    const label = resolved.get(written);
    if (label !== undefined) ballots.push({ neighbour, label });
  }
  return ballots;
}

export function labelOf(fields: Record<string, string>, field: string): string | undefined {
  return Object.hasOwn(fields, field) && fields[field]?.trim() ? fields[field] : undefined;
}

/** Keeps the latest ballot of each text, so that copies neither crowd out other cases nor outvote a correction. */
export function withoutCopies(ballots: Ballot[]): Ballot[] {
  const latest = new Map<number, Ballot>();
  for (const ballot of ballots) {
    const { features, case: known } = ballot.neighbour;
    const rival = latest.get(features.fingerprint);
    if (!rival || known.ref > rival.neighbour.case.ref) latest.set(features.fingerprint, ballot);
  }
  return [...latest.values()];
}
