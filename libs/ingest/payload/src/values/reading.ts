/** What a reader gives for a spelling that has two meanings, such as 01/02/2024 or 1,234. */
export const AMBIGUOUS = Symbol('ambiguous');

/** Undefined when it has none. */
export type Reading<T> = T | typeof AMBIGUOUS | undefined;
