import { parseJson, type Json } from '#platform/core';
import { serialDateToIso } from '../values/parse-date.js';

/** What a number's display format says of its meaning. `digits` pads with zeros, as for a postcode. */
export type CellFormat = 'number' | 'date' | 'clock' | { digits: number };

const DAYS_1900_TO_1904 = 1462;

const within = (id: number, ...ranges: [number, number][]): boolean => ranges.some(([a, b]) => id >= a && id <= b);

/** `code` is absent for the formats that are built into Excel and known by their id. */
export function cellFormatOf(id: number, code: string | undefined): CellFormat {
  if (code === undefined) {
    if (within(id, [18, 21], [32, 33], [45, 47])) return 'clock';
    return within(id, [14, 22], [27, 36], [50, 58]) ? 'date' : 'number';
  }
  if (/^00+$/.test(code)) return { digits: code.length };
  const symbols = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|General/gi, '');
  if (/[dy]|mmm/i.test(symbols)) return 'date';
  return /[hs]/i.test(symbols) ? 'clock' : 'number';
}

export function numberCellValue(text: string, format: CellFormat, date1904: boolean): Json {
  const value = Number(text);
  if (!Number.isFinite(value)) return text;
  if (format === 'date') return serialDateToIso(value + (date1904 ? DAYS_1900_TO_1904 : 0)) ?? value;
  if (format === 'clock' && value >= 0) return clockOf(Math.round(value * 86_400));
  if (typeof format === 'object' && /^\d+$/.test(text)) return text.padStart(format.digits, '0');
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER && /^-?[1-9]\d*(?:\.\d+)?(?:e\+?\d+)?$/i.test(text))
    return parseJson(text);
  // Excel stores 17 digits and shows 15: the last two are floating-point error.
  return Number.isInteger(value) ? value : Number(value.toPrecision(15));
}

function clockOf(seconds: number): string {
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60];
  return parts.map((part) => String(Math.floor(part)).padStart(2, '0')).join(':');
}
