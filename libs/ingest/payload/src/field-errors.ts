import { BadInput, truncate, type Json } from '#platform/core';

export function isBlank(value: Json | undefined): value is null | undefined {
  return value === undefined || value === null || (typeof value === 'string' && value.trim() === '');
}

export function unlistedValueError(field: string, values: readonly string[]): BadInput {
  return new BadInput('unlisted_value', `The field ${field} holds a value that is not on its list.`, {
    field,
    remedy: `Use one of: ${truncate(values.join(', '), 1000)}.`,
  });
}

export function ambiguousFieldError(field: string): BadInput {
  return new BadInput('ambiguous_field', `The field ${field} is there in two spellings, with different values.`, {
    field,
    remedy: `Send it once, as ${field}.`,
  });
}
