import { AMBIGUOUS, type ParseResult } from './parse-result.js';

const DAY_MS = 86_400_000;
const SERIAL_OF_1970 = 25_569;
const MONTH_LANGUAGES = ['en', 'en-GB', 'de', 'fr', 'es', 'it', 'pt', 'nl'];
let months: Map<string, number> | undefined;

function monthNamed(word: string): number | undefined {
  months ??= new Map(
    MONTH_LANGUAGES.flatMap((language) => [...monthNames(language, 'long'), ...monthNames(language, 'short')]),
  );
  return months.get(word);
}

function monthNames(language: string, month: 'long' | 'short'): [string, number][] {
  const names = new Intl.DateTimeFormat(language, { month, timeZone: 'UTC' });
  return Array.from({ length: 12 }, (_, index) => [
    names.format(Date.UTC(2000, index)).toLowerCase().replace('.', ''),
    index + 1,
  ]);
}

/** Midnight UTC of a day, or undefined if the calendar has no such day. */
export function utcMidnight(year: number, month: number, day: number): number | undefined {
  const date = new Date(Date.UTC(year, month - 1, day));
  const exists = date.getUTCFullYear() === year && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return exists ? date.getTime() : undefined;
}

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const FILLER = /(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de|at)\b/g;

/** Reads a date in lower case with no time of day. */
export function parseDate(text: string): ParseResult<number> {
  const parts = text
    .replace(WEEKDAY, '')
    .replace(FILLER, ' ')
    .split(/[ ,./年月日-]+/)
    .filter((part) => part !== '');
  if (parts.length !== 3) return undefined;

  const word = parts.find((part) => !/^\d+$/.test(part));
  if (word !== undefined) {
    const [first = '', second = ''] = parts.filter((part) => part !== word);
    const month = String(monthNamed(word));
    return first.length === 4 ? dayOf(first, month, second) : dayOf(second, month, first);
  }

  const [first = '', second = '', third = ''] = parts;
  const orders = [dayOf(first, second, third), dayOf(third, second, first), dayOf(third, first, second)];
  const days = new Set(orders.filter((day) => day !== undefined));
  return days.size > 1 ? AMBIGUOUS : [...days][0];
}

function dayOf(year: string, month: string, day: string): number | undefined {
  if (!/^(?:\d\d){1,2}$/.test(year) || !/^\d\d?$/.test(month) || !/^\d\d?$/.test(day)) return undefined;
  return utcMidnight(Number(fourDigitYear(year)), Number(month), Number(day));
}

/** Expands a two-digit year as RFC 2822 does. */
export function fourDigitYear(year: string): string {
  return year.length === 4 ? year : (Number(year) < 50 ? '20' : '19') + year;
}

/** A spreadsheet's serial date, which counts days, as an ISO date or time with no time zone. */
export function serialDateToIso(days: number): string | undefined {
  const date = new Date(Math.round((days - SERIAL_OF_1970) * DAY_MS));
  if (Number.isNaN(date.getTime())) return undefined;
  return date.toISOString().replace(/(?:T00:00:00)?\.000Z$|Z$/, '');
}
