import { digest, type Fields } from '#platform/core';
import { isSameValue, type MonitorState, type ValueScore } from './monitor-state.js';

export interface DatedCase {
  /** The time of its answer in microseconds. */
  ref: number;
  fields: Fields;
}

/** The case without the answers that are set aside, or the case itself if it has none. Its other fields still count. */
export function withoutSetAside<T extends DatedCase>({ values }: MonitorState, known: T): T {
  const outdated = values.filter(
    ({ field, value, setAside }) =>
      setAside && known.ref < setAside.before * 1000 && isSameValue(known.fields[field], value),
  );
  if (outdated.length === 0) return known;
  const kept = Object.entries(known.fields).filter(([name]) => !outdated.some(({ field }) => field === name));
  return { ...known, fields: Object.fromEntries(kept) };
}

/**
 * Whether a guess rests on old cases that are further from the event than one that was set aside. Those only look like
 * its best precedent because the real ones are gone. `nearest` is best first, without the answers that are set aside.
 */
export function isOutrankedBySetAside(
  { values }: MonitorState,
  nearest: DatedCase[],
  field: string,
  guess: string,
): boolean {
  const before = Math.max(...values.map((score) => (score.field === field ? (score.setAside?.before ?? 0) : 0)), 0);
  const isOld = ({ ref }: DatedCase): boolean => ref < before * 1000;
  const support = nearest.findIndex(({ fields }) => isSameValue(fields[field], guess));
  if (support === -1 || !isOld(nearest[support]!)) return false;
  return nearest.slice(0, support).some((known) => isOld(known) && !Object.hasOwn(known.fields, field));
}

/** A URL-safe id for a field and value, since the value may hold any characters. */
export function setAsideId({ field, value }: ValueScore): string {
  return digest(JSON.stringify([field, value])).slice(0, 12);
}
