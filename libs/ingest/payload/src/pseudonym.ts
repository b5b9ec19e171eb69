import { createHmac } from 'node:crypto';
import type { Json } from '#platform/core';

export type PseudonymKind = 'email' | 'phone' | 'card' | 'redacted';

const ANYWHERE = /\[(email|phone|card|redacted):[a-p]{16}\]/g;
const WHOLE = new RegExp(`^${ANYWHERE.source}$`);

/**
 * What stands in for a redacted value, such as `[email:kcmbeapdfgohnbia]`. Equal values get the same
 * one, so ids, duplicates and memory keep working. It has no digit, so no pattern can match it again.
 * Without a secret key, whoever can guess a value can confirm the guess. Part of the stored format.
 */
export function pseudonym(kind: PseudonymKind, value: string, key: string): string {
  const hex = createHmac('sha256', key).update(value).digest('hex').slice(0, 16);
  return `[${kind}:${hex.replace(/\d/g, (digit) => 'ghijklmnop'.charAt(Number(digit)))}]`;
}

export function isPseudonym(value: Json): boolean {
  return typeof value === 'string' && WHOLE.test(value);
}

export function containsPseudonym(value: Json): boolean {
  return typeof value === 'string' && value.search(ANYWHERE) !== -1;
}

/** Turns `[email:kcmb…]` into `[email]`, since the hash would add noise to an embedding. */
export function stripPseudonymHashes(text: string): string {
  return text.replace(ANYWHERE, '[$1]');
}
