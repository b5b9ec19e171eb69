import { BadInput, type JsonObject } from '#platform/core';

export interface BodyLimits {
  /** Holds for the body both as sent and unpacked. */
  maxBytes: number;
  /** Levels of objects and lists in one event, itself included. */
  maxDepth: number;
  maxBatch: number;
}

export interface DecodedBody {
  /** True when the sender expects a result for each item. Otherwise there is one item, and it is an object. */
  batch: boolean;
  items: (JsonObject | BadInput)[];
}

export function malformedBodyError(code: string, message: string, remedy: string, field = 'body'): BadInput {
  return new BadInput(code, message, { field, remedy, status: 400 });
}

export function bodyTooLargeError({ maxBytes }: BodyLimits): BadInput {
  return new BadInput('body_too_large', `The body holds more than the limit of ${maxBytes} bytes.`, {
    field: 'body',
    remedy: 'Send less in each request.',
    status: 413,
  });
}

export function tooDeepError({ maxDepth }: BodyLimits): BadInput {
  return new BadInput('too_deep', `The event is nested deeper than the limit of ${maxDepth} levels.`, {
    field: 'body',
    remedy: 'Flatten it, or send the deep part as a string.',
  });
}

export function batchTooLongError({ maxBatch }: BodyLimits): BadInput {
  return new BadInput('batch_too_long', `The body holds more than the limit of ${maxBatch} events.`, {
    field: 'body',
    remedy: 'Split it into several requests.',
    status: 413,
  });
}
