import { BadInput, truncate, type Json } from '#platform/core';

export function isBlank(value: Json | undefined): value is null | undefined {
  return value === undefined || value === null || (typeof value === 'string' && value.trim() === '');
}

export function fieldError(code: string, field: string, reason: string, remedy: string): BadInput {
  return new BadInput(code, `The field ${field} ${reason}.`, { field, remedy });
}

export function unlistedValueError(field: string, values: readonly string[]): BadInput {
  const remedy = `Use one of: ${truncate(values.join(', '), 1000)}.`;
  return fieldError('unlisted_value', field, 'holds a value that is not on its list', remedy);
}

export function ambiguousFieldError(field: string): BadInput {
  const reason = 'is there in two spellings, with different values';
  return fieldError('ambiguous_field', field, reason, `Send it once, as ${field}.`);
}

/** Runs one step of preparing an event, and says what becomes of its refusal. */
export type Attempt = <T>(step: () => T) => T | undefined;

export const strictly: Attempt = (step) => step();

export const leniently: Attempt = (step) => {
  try {
    return step();
  } catch (error) {
    if (error instanceof BadInput) return undefined;
    throw error;
  }
};
