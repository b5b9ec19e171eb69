import type { Pipeline } from '#contracts/pipeline';
import { readTextFields, textFieldsOf } from '#ingest/payload';
import { textOf, valueAt, type JsonObject } from '#platform/core';

type Source = Pick<Pipeline, 'text' | 'metadata' | 'redact' | 'strip_quotes'>;

/** Metadata is a name or a code. More than this is no further evidence. */
const LONGEST_METADATA = 200;

export const isMetadata = (input: string): boolean => input.startsWith('metadata ');

/** The names of the parts that `partsOf` gives. */
export function inputNames(pipeline: Source): string[] {
  return Object.keys(partsOf(pipeline, {}));
}

/** What the model reads besides the whole text: each text field if there are several, and each metadata field. */
export function partsOf(pipeline: Source, payload: JsonObject): Record<string, string> {
  const parts: Record<string, string> = {};
  if (pipeline.text.length > 1) {
    const read = readerOf(pipeline, payload);
    for (const path of pipeline.text) parts[`text ${path}`] = read([path]);
  }
  for (const path of pipeline.metadata)
    parts[`metadata ${path}`] = textOf(valueAt(payload, path)).slice(0, LONGEST_METADATA);
  return parts;
}

/** The text of a stored payload, which is empty if the pipeline's `text` has come to name other fields. */
export function wholeTextOf(pipeline: Source, payload: JsonObject): string {
  return readerOf(pipeline, payload)(pipeline.text);
}

function readerOf(pipeline: Source, payload: JsonObject): (paths: string[]) => string {
  const { own } = textFieldsOf(pipeline, payload, undefined);
  return (paths) => readTextFields(own, paths, pipeline.redact !== undefined);
}
