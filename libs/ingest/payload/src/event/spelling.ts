import { BadInput, truncate, type Json } from '#platform/core';

/** Nothing longer is a name, and normalising Unicode can take quadratic time. */
const MAX_LENGTH = 500;

/** The form in which field names are compared: "Ticket ID", "ticketId" and ticket_id are one, but _id is not id. */
export function foldName(name: string): string {
  if (name.length > MAX_LENGTH) return name;
  return name
    .normalize('NFC')
    .trim()
    .toLowerCase()
    .replace(/[\s\u200B]+|(?!^)[_-]+/g, '');
}

export function isBlank(value: Json | undefined): value is null | undefined {
  return value === undefined || value === null || (typeof value === 'string' && value.trim() === '');
}

export function notListed(field: string, values: readonly string[]): BadInput {
  return new BadInput('unlisted_value', `The field ${field} holds a value that is not on its list.`, {
    field,
    remedy: `Use one of: ${truncate(values.join(', '), 1000)}.`,
  });
}

export function sentTwice(field: string): BadInput {
  return new BadInput('ambiguous_field', `The field ${field} is there in two spellings, with different values.`, {
    field,
    remedy: `Send it once, as ${field}.`,
  });
}
