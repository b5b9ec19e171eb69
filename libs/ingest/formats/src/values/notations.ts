import { parseJson, type Json } from '#platform/core';
import { fourDigitYear } from './parse-date.js';

/** How a file writes a type of value that has two conventions, such as day first and month first. */
export interface Notation {
  /** The convention that this text must follow, `either` if both fit, undefined if it does not matter. */
  conventionOf(text: string): string | undefined;
  /** The convention that is safe to assume for an ambiguous text when the file gives no evidence. */
  defaultFor(text: string, formatDecimal: 'point' | undefined): string | undefined;
  /** The value in a form that is not ambiguous. */
  normalise(text: string, convention: string): Json;
  ambiguity: string;
  remedy: string;
}

const FIGURES = /^([^\d.,]*)(\d[\d.,'’\s]*\d)([^\d.,]*)$/;
const WITH_POINT = /^(?:\d+|[1-9]\d{0,2}(?:[,'’\s]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d+)?$/;
const WITH_COMMA = /^(?:\d+|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)(?:,\d+)?$/;

export const numberNotation: Notation = {
  conventionOf(text) {
    const figures = FIGURES.exec(text)?.[2] ?? '';
    if (!/[.,]/.test(figures)) return undefined;
    const [point, comma] = [WITH_POINT.test(figures), WITH_COMMA.test(figures)];
    if (point === comma) return point ? 'either' : undefined;
    return point ? 'point' : 'comma';
  },
  defaultFor: (text, formatDecimal) => (text.includes('.') ? formatDecimal : undefined),
  normalise(text, decimal) {
    const [, before = '', figures = '', after = ''] = FIGURES.exec(text) ?? [];
    const plain = figures.replace(decimal === 'point' ? /[^\d.]/g : /[^\d,]/g, '').replace(',', '.');
    if (/^-?$/.test(before) && after === '') return parseJson(before + plain.replace(/^0+(?=\d)/, ''));
    // A sign or unit is left for the payload's check. The added zero makes 1.234 unambiguous there.
    return `${before}${plain.replace(/\.\d{3}$/, '$&0')}${after}`;
  },
  ambiguity: 'may have a decimal mark or a thousands mark',
  remedy: 'Name the decimal mark with --decimal point or --decimal comma.',
};

const YEAR_LAST = /^(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|(?<!-)\d\d)(?![\d./-]),?(.*)$/;

export const dateNotation: Notation = {
  conventionOf(text) {
    const [, first, mark, second] = YEAR_LAST.exec(text) ?? [];
    if (mark === undefined || Math.min(Number(first), Number(second)) > 12) return undefined;
    if (Number(second) > 12) return 'mdy';
    return Number(first) > 12 ? 'dmy' : 'either';
  },
  defaultFor(text) {
    const [, first, mark, second] = YEAR_LAST.exec(text) ?? [];
    return mark === '.' || Number(first) === Number(second) ? 'dmy' : undefined;
  },
  normalise(text, order) {
    const [, first = '', , second = '', year = '', time = ''] = YEAR_LAST.exec(text) ?? [];
    const [day, month] = order === 'dmy' ? [first, second] : [second, first];
    return `${fourDigitYear(year)}-${month.padStart(2, '0')}-${day.padStart(2, '0')}${time}`;
  },
  ambiguity: 'may have the day or the month first',
  remedy: 'Say which with --date-order dmy or --date-order mdy.',
};
