import { findChunkEnd } from './find-chunk-end.js';
import { graphemeStart, skipSpace, trimmedEnd } from './graphemes.js';

export interface ChunkOptions {
  /** The longest chunk in UTF-16 units; at least 2, so that a surrogate pair fits. */
  size: number;
  /** The most that a chunk repeats of the one before. It never repeats more than half of that one. */
  overlap: number;
}

const UNSPACED_SCRIPT = /[\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{scx=Thai}\p{scx=Lao}\p{scx=Khmr}\p{scx=Mymr}]/u;

/** Cuts text at paragraphs, else sentences, lines, words or characters. Only blank space between chunks is dropped. */
export function splitText(source: string, { size, overlap }: ChunkOptions): string[] {
  if (!(size >= 2)) throw new RangeError('The chunk size must be at least 2.');
  const text = source.slice(0, trimmedEnd(source, 0, source.length));
  const chunks: string[] = [];
  let newFrom = skipSpace(text, 0);
  let start = newFrom;

  while (text.length - start > size) {
    const cut = findChunkEnd(text, start, newFrom, size);
    if (cut === undefined && start < newFrom) {
      start = newFrom;
      continue;
    }
    const end = trimmedEnd(text, start, cut ?? cutInsideGrapheme(text, start + size));
    if (end > start) chunks.push(text.slice(start, end));
    newFrom = skipSpace(text, Math.max(end, start + 1));

    const shared = Math.min(overlap, Math.floor((end - start) / 2));
    // The overlap shrinks when the rest would otherwise need two chunks, or lies beyond a long blank.
    const reach = text.length - newFrom <= size ? text.length : newFrom + 1;
    start = overlapStart(text, start, Math.max(end - shared, reach - size), end, newFrom === end) ?? newFrom;
  }
  if (start < text.length) chunks.push(text.slice(start));
  return chunks;
}

/** For a grapheme longer than a chunk. A surrogate pair is never split. */
function cutInsideGrapheme(text: string, limit: number): number {
  return (text.codePointAt(limit - 1) ?? 0) > 0xffff ? limit - 1 : limit;
}

/** The first word that starts between `earliest` and `end`; where there are no words to go by, the first character. */
function overlapStart(
  text: string,
  start: number,
  earliest: number,
  end: number,
  midWord: boolean,
): number | undefined {
  if (earliest >= end) return undefined;
  const tail = text.slice(earliest - 1, end);
  const space = tail.search(/\s/);
  if (space === -1 && !midWord && !UNSPACED_SCRIPT.test(tail)) return undefined;

  for (let at = earliest + Math.max(space, 0); at < end; at++) {
    if (graphemeStart(text, start, at) === at) return skipSpace(text, at);
    // Each step segments the text again, so the search gives up on a grapheme of more than 16 code units.
    if (at - earliest - space > 16) break;
  }
  return undefined;
}
