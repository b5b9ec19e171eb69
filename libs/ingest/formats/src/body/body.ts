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

export function bodyError(status: number, code: string, message: string, remedy: string, field = 'body'): BadInput {
  return new BadInput(code, message, { field, remedy, status });
}

export function bodyTooLargeError({ maxBytes }: BodyLimits): BadInput {
  const message = `The body holds more than the limit of ${maxBytes} bytes.`;
  return bodyError(413, 'body_too_large', message, 'Send less in each request.');
}

export function batchTooLongError({ maxBatch }: BodyLimits): BadInput {
  const message = `The body holds more than the limit of ${maxBatch} events.`;
  return bodyError(413, 'batch_too_long', message, 'Split it into several requests.');
}

export function tooDeepError({ maxDepth }: BodyLimits): BadInput {
  const message = `The event is nested deeper than the limit of ${maxDepth} levels.`;
  return bodyError(422, 'too_deep', message, 'Flatten it, or send the deep part as a string.');
}
