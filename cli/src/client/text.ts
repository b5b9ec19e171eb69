import { stripVTControlCharacters } from 'node:util';
import { truncate, type Fields } from '#platform/core';

/** Control characters but line feed and tab, and the marks that reverse the direction of what follows. */
const UNSAFE = /[^\P{Cc}\n\t]|[\u202A-\u202E\u2066-\u2069]/gu;

/** Users' text must not move the cursor, set the window's title or hide what follows it. */
export function printable(text: string): string {
  return stripVTControlCharacters(text).replace(UNSAFE, '');
}

export function oneLine(text: string, length = 120): string {
  return truncate(printable(text).replace(/\s+/g, ' ').trim(), length);
}

export const number = (value: number): string => value.toLocaleString('en-US');

export const pluralize = (value: number, noun: string): string => `${number(value)} ${noun}${value === 1 ? '' : 's'}`;

/** Never rounds up to 100%, which would claim certainty. */
export const percent = (share: number | null): string =>
  share === null ? '-' : `${Math.min(share < 1 ? 99.9 : 100, share * 100).toFixed(1)}%`;

export const formatTime = (iso: string): string => iso.replace(/\.\d+Z$/, 'Z');

export function describeFields(fields: Fields | null): string {
  const pairs = Object.entries(fields ?? {}).map(([name, value]) => `${name}: ${value}`);
  return pairs.join(', ') || 'no guess';
}

export function bar(share: number, width: number): string {
  const filled = Math.round(Math.min(1, Math.max(0, share)) * width);
  return '█'.repeat(filled) + '░'.repeat(width - filled);
}

/** Aligned columns, with numbers and percentages to the right. Cells are kept whole, since ids get copied from them. */
export function table(headings: string[], rows: (string | number)[][]): string {
  const cells = rows.map((row) => row.map((cell) => (typeof cell === 'number' ? number(cell) : oneLine(cell, 1000))));
  const columns = headings.map((heading, index) => ({
    width: cells.reduce((widest, row) => Math.max(widest, row[index]?.length ?? 0), heading.length),
    isFigures: rows.every((row) => typeof row[index] === 'number' || /^(?:[\d.]+%|-)$/.test(String(row[index]))),
  }));
  const line = (row: string[]): string =>
    columns
      .map(({ width, isFigures }, index) => (row[index] ?? '')[isFigures ? 'padStart' : 'padEnd'](width))
      .join('  ');
  return [headings, ...cells].map((row) => line(row).trimEnd()).join('\n');
}
