import { parseJson, type Json } from '#platform/core';
import { dateOfSerial } from './xlsx-cells.js';

/** A kind of value that is written in two ways, which one value alone may not tell apart. */
export interface Spelling<Way extends string = string> {
  /** The way this text must be meant, `either` if the two differ and both fit, undefined if it does not matter. */
  wayOf(text: string): Way | 'either' | undefined;
  rewrite(text: string, way: Way): Json;
  doubt: string;
  remedy: string;
}

const FIGURES = /^([^\d.,]*)(\d[\d.,'’\s]*\d)([^\d.,]*)$/;
const WITH_POINT = /^(?:\d+|[1-9]\d{0,2}(?:[,'’\s]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d+)?$/;
const WITH_COMMA = /^(?:\d+|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)(?:,\d+)?$/;

export const numberSpelling: Spelling<'point' | 'comma'> = {
  wayOf(text) {
    const figures = FIGURES.exec(text)?.[2] ?? '';
    if (!/[.,]/.test(figures)) return undefined;
    const [point, comma] = [WITH_POINT.test(figures), WITH_COMMA.test(figures)];
    if (point === comma) return point ? 'either' : undefined;
    return point ? 'point' : 'comma';
  },
  rewrite(text, way) {
    const [, before = '', figures = '', after = ''] = FIGURES.exec(text) ?? [];
    const plain = figures.replace(way === 'point' ? /[^\d.]/g : /[^\d,]/g, '').replace(',', '.');
    if (/^-?$/.test(before) && after === '') return parseJson(before + plain.replace(/^0+(?=\d)/, ''));
    // A sign or unit is left to the pipeline. The added zero keeps 1.234 from being doubted again.
    return `${before}${plain.replace(/\.\d{3}$/, '$&0')}${after}`;
  },
  doubt: 'may have a decimal mark or a thousands mark',
  remedy: 'Name the decimal mark with --decimal point or --decimal comma.',
};

const YEAR_LAST = /^(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|(?<!-)\d\d)(?![\d./-]),?(.*)$/;

export const dateSpelling: Spelling<'dmy' | 'mdy'> = {
  wayOf(text) {
    const [, first, mark, second] = YEAR_LAST.exec(text) ?? [];
    if (mark === undefined || Math.min(Number(first), Number(second)) > 12) return undefined;
    if (Number(second) > 12) return 'mdy';
    return Number(first) > 12 ? 'dmy' : 'either';
  },
  rewrite(text, way) {
    const [, first = '', , second = '', year = '', time = ''] = YEAR_LAST.exec(text) ?? [];
    const [day, month] = way === 'dmy' ? [first, second] : [second, first];
    const century = year.length === 4 ? '' : Number(year) < 50 ? '20' : '19';
    return `${century}${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}${time}`;
  },
  doubt: 'may have the day or the month first',
  remedy: 'Say which with --date-order dmy or --date-order mdy.',
};

/** The way to read a date that fits both when the file gives no other clue, if there is a safe one. */
export function customaryOrder(text: string): 'dmy' | undefined {
  const [, first, mark, second] = YEAR_LAST.exec(text) ?? [];
  return mark === '.' || Number(first) === Number(second) ? 'dmy' : undefined;
}

/** A date cell that lost its format shows as a count of days; this range is 1954 to 2119. */
export function dateOfBareSerial(text: string): string | undefined {
  return /^[2-7]\d{4}(?:[.,]\d+)?$/.test(text) ? dateOfSerial(Number(text.replace(',', '.'))) : undefined;
}
