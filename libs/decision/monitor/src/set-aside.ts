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

/** A value can hold anything, so routes use this in its place. */
export function setAsideId({ field, value }: ValueScore): string {
  return digest(JSON.stringify([field, value])).slice(0, 12);
}
