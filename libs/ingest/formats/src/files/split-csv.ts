import type { TextReader } from './encoding.js';
import type { TableRow } from './types.js';

/** A quote that is still open after this much text is taken for a stray one. */
const MAX_ROW_LENGTH = 16_000_000;
const STRAY_QUOTE = 'A quote opens a cell here and is not closed. Close it, or write a quote inside a cell as two.';

interface PartialRow {
  line: number;
  lines: string[];
  length: number;
  cells: string[];
  /** The text so far of a quoted cell that is still open. */
  quoted?: string | undefined;
}

const rowAt = (line: number): PartialRow => ({ line, lines: [], length: 0, cells: [] });

/**
 * Splits delimited text into rows. A stray quote is reported at its line, and the rows after it are kept.
 *
 * @param width The number of columns, once it is known.
 */
export async function* splitCsvRows(read: TextReader, delimiter: string, width = 0): AsyncGenerator<TableRow> {
  const finished: TableRow[] = [];
  let row = rowAt(1);
  let progress = 0;

  function add(text: string): void {
    row.lines.push(text);
    row.length += text.length;
    const state = scanLine(text, delimiter, row);
    if (state === 'open' && row.length <= MAX_ROW_LENGTH) return;
    if (state === 'complete' && !quotesSpanWholeRows(row.lines, delimiter, width)) finish(true, row.lines.length);
    else recover();
  }

  function finish(valid: boolean, lineCount: number): void {
    const { line, cells } = row;
    if (!valid) finished.push({ line, progress, problem: STRAY_QUOTE });
    else if (cells.some((cell) => cell !== '')) finished.push({ line, progress, cells });
    row = rowAt(line + lineCount);
  }

  /** Reports the first line and rescans the others. Only the last may open a cell again, so the work is linear. */
  function recover(): void {
    const following = row.lines.slice(1);
    const last = following.pop();
    finish(false, 1);
    for (const text of following) finish(scanLine(text, delimiter, row) === 'complete', 1);
    if (last !== undefined) add(last);
  }

  let partial = '';
  for await (const chunk of read()) {
    const lines = chunk.text.split('\n');
    lines[0] = partial + (lines[0] ?? '');
    partial = lines.pop() ?? '';
    progress = chunk.progress;
    lines.forEach(add);
    yield* finished.splice(0);
  }
  add(partial);
  while (row.lines.length > 0) recover();
  yield* finished;
}

/** Two stray quotes look like one multi-line cell. True if each line of that cell has the shape of a whole row. */
function quotesSpanWholeRows(lines: string[], delimiter: string, width: number): boolean {
  if (lines.length < 2 || width < 2 || lines.length + width < 5) return false;
  if ([lines[0], lines.at(-1)].some((text) => text?.split('"').length !== 2)) return false;
  return lines.filter(Boolean).every((text) => {
    const parts = text.split(delimiter);
    // In prose a comma is followed by a space or ends the line.
    const tight = parts.slice(1).filter((part) => /^\S/.test(part)).length;
    return parts.length === width && tight >= width / 2;
  });
}

/** Adds the cells of one line to the row. */
function scanLine(text: string, delimiter: string, row: PartialRow): 'complete' | 'open' | 'malformed' {
  let continued = row.quoted !== undefined;
  for (let start = 0; start <= text.length; continued = false) {
    const opening = continued ? -1 : skipSpaces(text, start);
    if (continued || text[opening] === '"') {
      const closing = closingQuote(text, opening + 1);
      const inside = text.slice(opening + 1, closing === -1 ? undefined : closing).replaceAll('""', '"');
      const cell = continued ? `${row.quoted}\n${inside}` : inside;
      row.quoted = closing === -1 ? cell : undefined;
      if (closing === -1) return 'open';
      const after = skipSpaces(text, closing + 1);
      if (after === text.length || text[after] === delimiter) {
        row.cells.push(cell.trim() === '' ? '' : cell);
        start = after + 1;
        continue;
      }
      if (continued) return 'malformed';
      // Otherwise the quotes belong to the text, as in: "Deluxe" kettle.
    }
    const next = text.indexOf(delimiter, start);
    const end = next === -1 ? text.length : next;
    row.cells.push(text.slice(start, end).trim());
    start = end + 1;
  }
  return 'complete';
}

function skipSpaces(text: string, from: number): number {
  let at = from;
  while (text[at] === ' ') at++;
  return at;
}

function closingQuote(text: string, from: number): number {
  let at = text.indexOf('"', from);
  while (at !== -1 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}
