import type { TextReader } from './encoding.js';
import type { TableRow } from './types.js';

/** A quote that is still open after this much text is taken for a stray one. */
const MAX_ROW_LENGTH = 16_000_000;
const STRAY_QUOTE = 'A quote opens a cell here and is not closed. Close it, or write a quote inside a cell as two.';

/**
 * Splits delimited text into rows. CSV libraries stop at a stray quote or read the rest of the file into its cell;
 * this reports the quote's line and goes back for the rows after it.
 *
 * @param width The number of columns, once it is known.
 */
export async function* splitCsvRows(read: TextReader, delimiter: string, width = 0): AsyncGenerator<TableRow> {
  const splitter = new CsvSplitter(delimiter, width);
  let partial = '';
  for await (const { text, progress } of read()) {
    const lines = text.split('\n');
    lines[0] = partial + (lines[0] ?? '');
    partial = lines.pop() ?? '';
    yield* splitter.write(lines, progress);
  }
  yield* splitter.write([partial], 1);
  yield* splitter.end();
}

class CsvSplitter {
  private rows: TableRow[] = [];
  private progress = 0;
  /** The current row: where it starts, its lines so far, and the text of a quoted cell that is still open. */
  private line = 1;
  private lines: string[] = [];
  private length = 0;
  private cells: string[] = [];
  private quoted: string | undefined;

  constructor(
    private readonly delimiter: string,
    private readonly width: number,
  ) {}

  write(lines: string[], progress: number): TableRow[] {
    this.progress = progress;
    for (const text of lines) this.add(text);
    return this.rows.splice(0);
  }

  end(): TableRow[] {
    while (this.lines.length > 0) this.recover();
    return this.rows;
  }

  private add(text: string): void {
    this.lines.push(text);
    this.length += text.length;
    const state = this.scan(text);
    if (state === 'open' && this.length <= MAX_ROW_LENGTH) return;
    if (state === 'complete' && !this.quotesSpanWholeRows()) this.finish({ cells: this.cells }, this.lines.length);
    else this.recover();
  }

  private finish(row: { cells: string[] } | { problem: string }, lineCount: number): void {
    const blank = 'cells' in row && row.cells.every((cell) => cell === '');
    if (!blank) this.rows.push({ line: this.line, progress: this.progress, ...row });
    this.line += lineCount;
    this.lines = [];
    this.length = 0;
    this.cells = [];
    this.quoted = undefined;
  }

  /** Reports the first line and rescans the others. Only the last may open a cell again, which keeps the work linear. */
  private recover(): void {
    const following = this.lines.slice(1);
    const last = following.pop();
    this.finish({ problem: STRAY_QUOTE }, 1);
    for (const text of following) {
      this.finish(this.scan(text) === 'complete' ? { cells: this.cells } : { problem: STRAY_QUOTE }, 1);
    }
    if (last !== undefined) this.add(last);
  }

  /** Two stray quotes look like one multi-line cell. True if each line of that cell has the shape of a whole row. */
  private quotesSpanWholeRows(): boolean {
    if (this.lines.length < 2 || this.width < 2 || this.lines.length + this.width < 5) return false;
    if ([this.lines[0], this.lines.at(-1)].some((text) => text?.split('"').length !== 2)) return false;
    const lines = this.lines.filter((text) => text !== '');
    return lines.every((text) => {
      const parts = text.split(this.delimiter);
      // In prose a comma is followed by a space or ends the line.
      const tight = parts.slice(1).filter((part) => /^\S/.test(part)).length;
      return parts.length === this.width && tight >= this.width / 2;
    });
  }

  private scan(text: string): 'complete' | 'open' | 'malformed' {
    const { delimiter, cells } = this;
    let continued = this.quoted !== undefined;
    for (let start = 0; start <= text.length; continued = false) {
      const opening = continued ? -1 : skipSpaces(text, start);
      if (continued || text[opening] === '"') {
        const closing = closingQuote(text, opening + 1);
        const inside = text.slice(opening + 1, closing === -1 ? undefined : closing).replaceAll('""', '"');
        const cell = continued ? `${this.quoted}\n${inside}` : inside;
        this.quoted = closing === -1 ? cell : undefined;
        if (closing === -1) return 'open';
        const after = skipSpaces(text, closing + 1);
        if (after === text.length || text[after] === delimiter) {
          cells.push(cell.trim() === '' ? '' : cell);
          start = after + 1;
          continue;
        }
        if (continued) return 'malformed';
        // Otherwise the quotes belong to the text, as in: "Deluxe" kettle.
      }
      const next = text.indexOf(delimiter, start);
      const end = next === -1 ? text.length : next;
      cells.push(text.slice(start, end).trim());
      start = end + 1;
    }
    return 'complete';
  }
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
