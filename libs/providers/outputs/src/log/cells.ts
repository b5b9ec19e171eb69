import { cleanText, truncate, digest } from '#platform/core';

export type Cell = string | number | boolean;

const MAX_CELL_LENGTH = 50_000;

/** The row as it is written. Its first cell is never blank, or Sheets would shift later rows to the right. */
export function normaliseRow(row: Cell[]): Cell[] {
  const [first = '', ...rest] = row.map(fit);
  return [String(first).trim() ? first : '-', ...rest];
}

/** Recognises a row by its first cell without keeping the text. The same for a row and for what is read back. */
export function rowHash(row: Cell[]): string {
  const first = String(normaliseRow(row.slice(0, 1))[0]);
  // A CSV file puts an apostrophe before a formula, which also moves the place where a long cell is clipped.
  return digest(first.replace(/^'+/, '').slice(0, 1000)).slice(0, 10);
}

/** Whether `run` stands anywhere in `hashes`, unbroken and in order. */
export function containsSequence(hashes: string[], run: string[]): boolean {
  return `,${hashes.join()},`.includes(`,${run.join()},`);
}

function fit(cell: Cell): Cell {
  if (typeof cell === 'string') return cleanText(truncate(cell, MAX_CELL_LENGTH));
  return typeof cell === 'number' && !Number.isFinite(cell) ? String(cell) : cell;
}
