import type { Pipeline } from '#contracts/pipeline';
import { readTextFields } from '#ingest/payload';
import { textOf, valueAt, type JsonObject } from '#platform/core';

type Source = Pick<Pipeline, 'text' | 'metadata' | 'redact'>;

/** Metadata is a name or a code. More than this is no further evidence. */
const LONGEST_METADATA = 200;

const textFields = ({ text }: Source): string[] => (text.length > 1 ? text : []);

export const isMetadata = (input: string): boolean => input.startsWith('metadata ');

/** The names of the parts that `partsOf` gives. */
export function inputNames(pipeline: Source): string[] {
  return Object.keys(partsOf(pipeline, {}));
}

/** What the model reads besides the whole text: each text field if there are several, and each metadata field. */
export function partsOf(pipeline: Source, payload: JsonObject): Record<string, string> {
  const parts: Record<string, string> = {};
  for (const path of textFields(pipeline)) parts[`text ${path}`] = wholeTextOf({ ...pipeline, text: [path] }, payload);
  for (const path of pipeline.metadata)
    parts[`metadata ${path}`] = textOf(valueAt(payload, path)).slice(0, LONGEST_METADATA);
  return parts;
}

/** The text of a stored payload, which is empty if the pipeline's `text` has come to name other fields. */
export function wholeTextOf({ text, redact }: Source, payload: JsonObject): string {
  return readTextFields(payload, text, redact !== undefined);
}
