import { hash } from 'node:crypto';

/** 128 bits of SHA-256 as hex. Safe as a subject token, and part of the stored format. */
export function digest(text: string | Uint8Array): string {
  return hash('sha256', text, 'hex').slice(0, 32);
}

/** Text that Postgres and Protobuf accept: no NUL and no half of a surrogate pair. */
export function cleanText(text: string): string {
  return text.replaceAll('\0', '').toWellFormed();
}

/** At most `length` UTF-16 units, never cut through a surrogate pair, with an ellipsis if shortened. */
export function truncate(text: string, length: number): string {
  if (text.length <= length) return text;
  return `${text.slice(0, length - 1).replace(/[\uD800-\uDBFF]$/, '')}…`;
}

/** The form in which labels and filter values are compared: letter case and spacing do not count. */
export function foldCase(text: string): string {
  return text.normalize('NFC').trim().replace(/\s+/g, ' ').toLowerCase();
}

/** The list's own spelling of a value, whatever its letter case and spacing. */
export function canonicalSpelling(values: readonly string[], text: string): string | undefined {
  if (values.includes(text)) return text;
  // Nothing longer is a label, and normalising Unicode can take quadratic time.
  if (text.length > 500) return undefined;
  const folded = foldCase(text);
  return values.find((value) => foldCase(value) === folded);
}
