import { graphemeStart, isGraphemeBoundary, skipSpace } from './graphemes.js';

// Each match ends where a cut may fall. Every repeat is bounded, so none can backtrack far.
const PARAGRAPH = /(?=\n[^\S\n]{0,20}\n|\u2029)/g;
const SENTENCE = /[.!?…؟۔।]["'”’»)\]]{0,3}(?=\s)|[。！？｡]{1,3}[」』”’）]{0,3}/g;
const LINE = /(?=[\r\n])/g;
const WORD = /(?=\s)|[、，；]/g;
const BREAKS = [PARAGRAPH, SENTENCE, LINE, WORD];

/** How far past a cut the patterns look. */
const LOOKAHEAD = 22;

/**
 * Where to end a chunk that begins at `start` and repeats the previous chunk up to `newFrom`.
 * Undefined when that character, or its word, fits only in a chunk that begins with it.
 */
export function findChunkEnd(text: string, start: number, newFrom: number, size: number): number | undefined {
  const limit = start + size;
  const quarter = Math.floor(size / 4);
  // The range excludes cuts that would add a chunk or leave a very short one on either side.
  const lastTwo = text.length - start <= 2 * size;
  const low = Math.max(newFrom + 1, lastTwo ? Math.max(text.length - size, start + quarter) : start + 2 * quarter);
  const high = Math.min(limit, text.length - quarter);
  for (const pattern of BREAKS) {
    const cut = lastBreak(pattern, text, start, low, high);
    if (cut !== undefined) return cut;
  }

  // The limit falls in a long word, which stays whole if any chunk can hold it.
  const beforeWord = lastBreak(WORD, text, start, newFrom + 1, limit);
  if (wordFits(text, skipSpace(text, beforeWord ?? newFrom), size) || beforeWord === limit) return beforeWord;
  return [high, limit].map((at) => graphemeStart(text, start, at)).find((cut) => cut > newFrom);
}

function lastBreak(pattern: RegExp, text: string, start: number, low: number, high: number): number | undefined {
  const from = Math.max(start, low - LOOKAHEAD);
  const window = text.slice(from, high + LOOKAHEAD);
  const cuts: number[] = [];
  pattern.lastIndex = 0;
  for (let match; (match = pattern.exec(window));) {
    cuts.push(from + pattern.lastIndex);
    if (match[0] === '') pattern.lastIndex++;
  }
  return cuts.findLast((cut) => cut >= low && cut <= high && isGraphemeBoundary(text, start, cut));
}

function wordFits(text: string, at: number, size: number): boolean {
  return text.length - at <= size || /\s/.test(text.slice(at + 1, at + size + 1));
}
