import { BadInput, cleanText, isJsonObject, textOf, type Json } from '#platform/core';
import { isBlank } from './field-errors.js';

export const MAX_ID_LENGTH = 512;

/** The text of an id, or undefined if it is blank. `field` is where it came from. */
export function parseEventId(value: Json | undefined, field: string): string | undefined {
  if (isBlank(value)) return undefined;
  const fieldError = (reason: string, remedy: string): BadInput =>
    new BadInput('bad_id', `The id in ${field} ${reason}.`, { field, remedy });

  if (typeof value === 'boolean' || Array.isArray(value) || isJsonObject(value)) {
    throw fieldError('is not text or a number', 'Send one value that identifies the event.');
  }
  const id = cleanText(textOf(value)).trim();
  if (id.length > MAX_ID_LENGTH) throw fieldError(`is longer than ${MAX_ID_LENGTH} characters`, 'Send a shorter id.');
  if (id === '.' || id === '..') throw fieldError(`is "${id}", which cannot be part of a URL`, 'Send another id.');
  return id || undefined;
}
