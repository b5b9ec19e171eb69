import { isExactNumber, parseJson, type ExactNumber, type Json } from '#platform/core';
import { AMBIGUOUS, type ParseResult } from './parse-result.js';

const MAX_LENGTH = 100;
const PLAIN = /^(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;
const DECIMAL_COMMA = /^\d*,\d+(?:e[+-]?\d+)?$/i;
const COMMA_BEFORE_THREE = /^[1-9]\d{0,2},\d{3}$/;
// Groups of three, or of two and then three as in India; then decimals after another mark.
const GROUPED = /^([1-9]\d{0,2}([,. '’])(?:(?:\d{3}\2)*|(?:\d{2},)*)\d{3})(?:(?!\2)[.,](\d+))?$/;

/** A number as people and spreadsheets write it; undefined if it is none, or could be read two ways. */
export function parseNumber(value: Json): number | undefined {
  const result = parseNumberDetailed(value);
  return result === undefined || result === AMBIGUOUS ? undefined : toDouble(result);
}

export function toDouble(number: number | ExactNumber): number {
  return typeof number === 'number' ? number : Number(number.rawJSON);
}

/** Keeps every digit and reports ambiguity. A single dot is a decimal point, as in JSON. */
export function parseNumberDetailed(value: Json): ParseResult<number | ExactNumber> {
  if (typeof value === 'number' || isExactNumber(value)) return Number.isFinite(toDouble(value)) ? value : undefined;
  if (typeof value !== 'string' || value.trim().length > MAX_LENGTH) return undefined;

  const signed = value
    .trim()
    .normalize('NFKC')
    .replace('−', '-')
    .replace(/^\((.+)\)$/, '-$1')
    .replace(/^([+-]?)\p{Sc} ?| ?\p{Sc}$/u, '$1');
  const unsigned = signed.replace(/^[+-]/, '');
  if (COMMA_BEFORE_THREE.test(unsigned)) return AMBIGUOUS;
  const plain = plainDigits(unsigned);
  if (plain === undefined) return undefined;

  const sign = signed.startsWith('-') ? '-' : '';
  const number = Number(sign + plain);
  if (!Number.isFinite(number)) return undefined;
  if (Math.abs(number) <= Number.MAX_SAFE_INTEGER) return number || 0;
  const json = /^[1-9]\d*(?:\.\d+)?(?:e[+-]?\d+)?$/i.test(plain) ? sign + plain : String(number);
  return parseJson(json) as number | ExactNumber;
}

function plainDigits(text: string): string | undefined {
  if (PLAIN.test(text)) return text;
  if (DECIMAL_COMMA.test(text)) return text.replace(',', '.');
  const [, whole, , decimals] = GROUPED.exec(text) ?? [];
  return whole && whole.replace(/\D/g, '') + (decimals ? `.${decimals}` : '');
}
