import type { Pipeline } from '#contracts/pipeline';
import { foldFieldName } from '#ingest/formats';
import {
  BadInput,
  canonicalSpelling,
  cleanText,
  getMember,
  isJsonObject,
  setMember,
  textOf,
  truncate,
  type Fields,
  type Json,
  type JsonObject,
} from '#platform/core';
import { ambiguousFieldError, unlistedValueError } from './field-errors.js';

/** Splits an imported record into its labels and the rest. A value outside a field's list is kept as it is. */
export function splitLabels(pipeline: Pipeline, record: JsonObject): { labels: Fields; rest: JsonObject } {
  const fields = pipeline.decision?.fields ?? {};
  const names = new Map(Object.keys(fields).map((name) => [foldFieldName(name), name]));
  const labels: Fields = {};
  const rest: JsonObject = {};

  for (const [key, value] of Object.entries(record)) {
    const name = Object.hasOwn(fields, key) ? key : names.get(foldFieldName(cleanText(key)));
    if (name === undefined) {
      setMember(rest, key, value);
      continue;
    }
    const label = labelOf(name, value, fields[name] ?? 'open');
    if (label === '') continue;
    if ((getMember(labels, name) ?? label) !== label) throw ambiguousFieldError(name);
    setMember(labels, name, label);
  }
  return { labels, rest };
}

/** Feedback in the pipeline's spelling. Refuses an unknown field, a value outside its list, and no label at all. */
export function checkLabels(pipeline: Pipeline, sent: Record<string, Json>): Fields {
  if (!pipeline.decision) {
    throw new BadInput('no_decision', `The pipeline ${pipeline.name} decides nothing, so it takes no labels.`, {
      field: 'fields',
      remedy: 'Add decision.fields to the pipeline first.',
    });
  }
  const { fields } = pipeline.decision;
  const remedy = `Give a value for one or more of: ${Object.keys(fields).join(', ')}.`;
  const { labels, rest } = splitLabels(pipeline, sent);

  const [unknown] = Object.keys(rest);
  if (unknown !== undefined) {
    const field = truncate(cleanText(unknown), 100);
    throw new BadInput('unknown_field', `"${field}" is not a decision field.`, { field, remedy });
  }
  if (Object.keys(labels).length === 0) {
    throw new BadInput('no_labels', 'No decision field has a value.', { field: 'fields', remedy });
  }
  for (const [name, values] of Object.entries(fields)) {
    const label = getMember(labels, name);
    if (label !== undefined && values !== 'open' && !values.includes(label)) throw unlistedValueError(name, values);
  }
  return labels;
}

function labelOf(field: string, value: Json, values: string[] | 'open'): string {
  if (Array.isArray(value) || isJsonObject(value)) {
    throw new BadInput('wrong_type', `The label ${field} is not a single value.`, {
      field,
      remedy: 'Send it as text.',
    });
  }
  const text = cleanText(textOf(value)).trim();
  return values === 'open' ? text : (canonicalSpelling(values, text) ?? text);
}
