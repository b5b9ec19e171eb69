import { BadInput } from '#platform/core';
import { ColumnMatcher } from './column-matcher.js';
import type { TextReader } from './encoding.js';
import { findHeader, requireHeader, type TableHeader } from './header.js';
import { splitCsvRows } from './split-csv.js';
import { tableRecords } from './table.js';
import type { FileHints, RecordFile, TableRow } from './types.js';

const DELIMITERS = [',', '\t', ';', '|'];
const SEPARATOR_LINE = /^"?sep=(.)"?[,;\t]*$/im;

/** Opens CSV or TSV. `start` is the beginning of its text. */
export async function openCsv(name: string, read: TextReader, start: string, hints: FileHints): Promise<RecordFile> {
  const declared = SEPARATOR_LINE.exec(start.split('\n', 1)[0] ?? '')?.[1];
  const given = hints.delimiter === undefined ? declared : checkDelimiter(hints.delimiter);
  const split = async function* (delimiter: string, width?: number): AsyncGenerator<TableRow> {
    for await (const row of splitCsvRows(read, delimiter, width)) {
      if (!(row.line === 1 && declared) && !isCodeFence(row)) yield row;
    }
  };

  const matcher = new ColumnMatcher(hints);
  let delimiter = ',';
  let best: TableHeader | undefined;
  for (const candidate of given === undefined ? DELIMITERS : [given]) {
    const found = await findHeader(split(candidate), matcher);
    if (found && (!best || score(found) > score(best))) [delimiter, best] = [candidate, found];
  }
  const header = requireHeader(best, name, hints.columns);
  return {
    rows: () => tableRecords(checkWidths(split(delimiter, header.usualWidth), header), header, matcher),
    // Where the decimal mark is a comma, spreadsheets separate cells with something else.
    decimal: delimiter === ',' ? 'point' : undefined,
  };
}

function checkDelimiter(given: string): string {
  const delimiter = /^(?:tab|\\t)$/i.test(given) ? '\t' : given;
  if (/^[^"\n\r ]$/.test(delimiter)) return delimiter;
  throw new BadInput('invalid_delimiter', `"${given}" cannot separate cells.`, {
    remedy: 'Give one character, or the word tab.',
  });
}

/** Ranks a delimiter by the pipeline's columns that it finds, then by whether it gives rows of equal width. */
function score({ pipelineFields, names, usualWidth, regularity }: TableHeader): number {
  const isTable = names.length > 1 && usualWidth > 1 && regularity > 0.5;
  return pipelineFields * 4 + (isTable ? 2 : 0) + regularity + Math.min(names.length, 100) / 1000;
}

function isCodeFence(row: TableRow): boolean {
  const only = 'cells' in row && row.cells.length === 1 ? row.cells[0] : undefined;
  return typeof only === 'string' && /^```\w*$/.test(only);
}

/** A row with too many or too few cells would put values under the wrong headings. */
async function* checkWidths(rows: AsyncIterable<TableRow>, header: TableHeader): AsyncGenerator<TableRow> {
  const { names, usualWidth } = header;
  const fewest = names.findLastIndex(Boolean) + 1;
  const most = Math.max(names.length, usualWidth);
  for await (const row of rows) {
    const count = 'cells' in row ? row.cells.length : fewest;
    const overflows = 'cells' in row && row.cells.findLastIndex((cell) => cell !== '') >= names.length;
    if (count >= fewest && count <= most && !overflows) yield row;
    else {
      const remedy =
        count < fewest
          ? 'Add the missing separators, or put quotes around a cell that holds a line break.'
          : 'Put quotes around a cell that holds the separator.';
      const problem = `The header has ${names.length} columns and this row has ${count}. ${remedy}`;
      yield { line: row.line, progress: row.progress, problem };
    }
  }
}
