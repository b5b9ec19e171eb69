import type { PayloadField } from '#contracts/pipeline';
import { BadInput, canonicalSpelling, isJsonObject, textOf, type Json, type JsonObject } from '#platform/core';
import { approximate, readNumber } from '../values/parse-number.js';
import { readTime } from '../values/parse-time.js';
import { AMBIGUOUS } from '../values/reading.js';
import { holdsPseudonym } from './pseudonym.js';
import { slotAt } from './slot.js';
import { isBlank, notListed } from './spelling.js';

/** Converts one declared field in place, removes it if it is blank, or refuses it. No message quotes the value. */
export function checkField(payload: JsonObject, path: string, field: PayloadField, redacts: boolean): void {
  const slot = slotAt(payload, path);
  if (!slot || isBlank(slot.value)) {
    if (field.required) throw refusal('missing_field', path, slot ? 'is blank' : 'is missing', 'Send it with a value.');
    if (slot && !Array.isArray(slot.holder)) delete slot.holder[slot.key];
    return;
  }
  // An archived payload was checked before it was redacted.
  if (redacts && holdsPseudonym(slot.value)) return;

  const value = CONVERTERS[field.type](slot.value, path, field);
  const listed = field.values && canonicalSpelling(field.values, textOf(value).trim());
  if (field.values && listed === undefined) throw notListed(path, field.values);
  slot.holder[slot.key] = typeof value === 'string' ? (listed ?? value) : value;
}

const BOOLEANS = new Map([
  ...['true', 'yes', 'y', 't', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'n', 'f', 'off', '0'].map((word) => [word, false] as const),
]);

const CONVERTERS: Record<PayloadField['type'], (value: Json, path: string, field: PayloadField) => Json> = {
  string(value, path) {
    if (!Array.isArray(value) && !isJsonObject(value)) return value;
    throw refusal('wrong_type', path, `is ${Array.isArray(value) ? 'a list' : 'an object'}`, 'Send it as text.');
  },

  number(value, path, { min = -Infinity, max = Infinity }) {
    const number = readNumber(value);
    if (number === undefined) throw refusal('wrong_type', path, 'is not a number', 'Write it as in 1234.5.');
    if (number === AMBIGUOUS) {
      const complaint = 'is ambiguous: its comma could mark thousands or decimals';
      throw refusal('ambiguous_number', path, complaint, 'Write it with no comma, as in 1234 or 1.234.');
    }
    if (approximate(number) < min) throw refusal('out_of_range', path, 'is too small', `Send ${min} or more.`);
    if (approximate(number) > max) throw refusal('out_of_range', path, 'is too large', `Send ${max} or less.`);
    return number;
  },

  boolean(value, path) {
    const truth = BOOLEANS.get(textOf(value).trim().toLowerCase());
    if (truth === undefined) throw refusal('wrong_type', path, 'is neither true nor false', 'Send true or false.');
    return truth;
  },

  time(value, path) {
    const time = readTime(value);
    const remedy = 'Write it as in 2024-02-01 or 2024-02-01T09:30:00Z, or as Unix time.';
    if (time === undefined) throw refusal('wrong_type', path, 'is not a date or time', remedy);
    if (time === AMBIGUOUS) {
      throw refusal('ambiguous_time', path, 'is ambiguous: its day and month could be in either order', remedy);
    }
    return time.standard ? value : new Date(time.ms).toISOString().replace('.000Z', 'Z');
  },
};

function refusal(code: string, field: string, complaint: string, remedy: string): BadInput {
  return new BadInput(code, `The field ${field} ${complaint}.`, { field, remedy });
}
