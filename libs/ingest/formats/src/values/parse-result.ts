/** The result of parsing text that has two possible values, such as 01/02/2024 or 1,234. */
export const AMBIGUOUS = Symbol('ambiguous');

/** Undefined when the text is not valid. */
export type ParseResult<T> = T | typeof AMBIGUOUS | undefined;
