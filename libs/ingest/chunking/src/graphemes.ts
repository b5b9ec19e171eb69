// Two code units can belong to one character only if one of them is a mark, a format control, half
// of a surrogate pair, a Hangul jamo, or one of a few letters that behave as marks.
const MAY_JOIN =
  /[\p{M}\p{Cf}\p{Cs}\u{10000}-\u{10FFFF}\u1100-\u11FF\uA960-\uA97F\uD7B0-\uD7FF\u0D4E\u0E33\u0EB3\uFF9E\uFF9F]/u;

let segmenter: Intl.Segmenter | undefined;

/**
 * Where the character (grapheme cluster) that holds position `at` starts. `from` is an earlier place
 * where one starts; only that stretch is segmented, so the cost does not grow with the text's length.
 */
export function graphemeStart(text: string, from: number, at: number): number {
  if (at <= from || at >= text.length || !MAY_JOIN.test(text.slice(at - 1, at + 1))) return at;
  segmenter ??= new Intl.Segmenter('und', { granularity: 'grapheme' });
  return from + (segmenter.segment(text.slice(from, at + 2)).containing(at - from)?.index ?? 0);
}

export function isGraphemeBoundary(text: string, from: number, at: number): boolean {
  return graphemeStart(text, from, at) === at;
}

const SPACES = /\s*/y;

/** The first character from `at` on that is not blank. A space that carries a combining mark is not. */
export function skipSpace(text: string, at: number): number {
  SPACES.lastIndex = at;
  SPACES.test(text);
  const next = SPACES.lastIndex;
  return next === at ? at : graphemeStart(text, next - 1, next);
}

/** The end of the last character before `end` that is not blank. */
export function trimmedEnd(text: string, from: number, end: number): number {
  const trimmed = from + text.slice(from, end).trimEnd().length;
  return trimmed === end || isGraphemeBoundary(text, from, trimmed) ? trimmed : trimmed + 1;
}
