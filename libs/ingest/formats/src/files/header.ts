import { BadInput, textOf, truncate } from '#platform/core';
import { countPipelineFields } from '../field-names.js';
import type { ColumnMatcher } from './column-matcher.js';
import type { TableRow } from './types.js';

const SAMPLE_ROWS = 100;

export interface TableHeader {
  line: number;
  names: string[];
  /** How many of the pipeline's fields it names. */
  pipelineFields: number;
  /** The usual number of cells in the rows below, and the share of rows that have it. */
  usualWidth: number;
  regularity: number;
}

interface SampledRow {
  line: number;
  names: string[];
}

/** Finds the row of column names, which may lie under a title, export details or a row of group names. */
export async function findHeader(
  rows: AsyncIterable<TableRow>,
  matcher: ColumnMatcher,
): Promise<TableHeader | undefined> {
  const sample: SampledRow[] = [];
  for await (const row of rows) {
    if ('cells' in row) sample.push({ line: row.line, names: row.cells.map((cell) => textOf(cell).trim()) });
    if (sample.length === SAMPLE_ROWS) break;
  }
  const index = byName(sample, matcher) ?? byShape(sample);
  const header = sample[index];
  if (!header) return undefined;

  // A heading that is merged over two rows has its text in the upper one.
  const above = sample[index - 1]?.line === header.line - 1 ? (sample[index - 1]?.names ?? []) : [];
  const names = Array.from({ length: Math.max(header.names.length, above.length) }, (_, column) => {
    const upper = above[column] ?? '';
    return header.names[column] || (countPipelineFields([upper], matcher.columns) > 0 ? upper : '');
  });
  const widths = sample.slice(index).map((row) => row.names.length);
  const usualWidth = commonest(widths.slice(1)) ?? names.length;
  const regularity = widths.filter((width) => width === usualWidth).length / widths.length;
  return { line: header.line, names, pipelineFields: matcher.score(names), usualWidth, regularity };
}

/** Throws unless the header names at least one of the pipeline's fields. */
export function requireHeader(header: TableHeader | undefined, file: string, columns: string[]): TableHeader {
  if (!header) throw emptyFileError(file);
  if (header.pipelineFields > 0 || columns.length === 0) return header;
  const found = truncate(header.names.filter(Boolean).join(', '), 200);
  throw new BadInput(
    'unknown_columns',
    `${file} has none of the pipeline's columns: line ${header.line} has ${found}.`,
    {
      remedy: `Check the pipeline's name, or give the file a header row with ${columns.join(', ')}.`,
    },
  );
}

export function emptyFileError(file: string): BadInput {
  return new BadInput('empty_file', `${file} holds no records.`, { remedy: 'Check the export that made it.' });
}

const filled = (row: SampledRow): number => row.names.filter(Boolean).length;
const usedWidth = (row: SampledRow): number => row.names.findLastIndex(Boolean) + 1;

function byName(sample: SampledRow[], matcher: ColumnMatcher): number | undefined {
  const scores = sample.map((row) => matcher.score(row.names));
  const best = Math.max(0, ...scores);
  if (best === 0) return undefined;
  // A title or a detail such as "Description: March tickets" may name a field too, but is narrower than the table.
  const tableStart = byShape(sample);
  return scores[tableStart] === best ? tableStart : scores.indexOf(best);
}

/** The first row that is as wide and about as full as those of the table. */
function byShape(sample: SampledRow[]): number {
  const table = sample.slice(Math.floor(sample.length / 2));
  const usualUsedWidth = commonest(table.map(usedWidth)) ?? 0;
  const usualFill = commonest(table.map(filled)) ?? 0;
  const index = sample.findIndex((row) => usedWidth(row) >= usualUsedWidth && filled(row) > usualFill * 0.6);
  return Math.max(0, index);
}

function commonest(values: number[]): number | undefined {
  const groups = [...Map.groupBy(values, (value) => value).values()];
  return groups.sort((a, b) => b.length - a.length)[0]?.[0];
}
