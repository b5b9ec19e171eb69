import {
  canonicalSpelling,
  foldCase,
  getMember,
  textOf,
  type Fields,
  type Json,
  type JsonObject,
} from '#platform/core';
import { formatPath, suggest, type Path, type PipelineProblem } from './problem.js';
import type { Pipeline } from './schema.js';

/** The desk's id for each of these values that `lookup` has, by field. */
export function idsOf(pipeline: Pipeline, fields: Fields): JsonObject {
  const ids = Object.entries(fields).flatMap(([field, value]): [string, Json][] => {
    const table = tableOf(pipeline, field);
    const spelling = canonicalSpelling(Object.keys(table), value);
    return spelling === undefined ? [] : [[field, table[spelling]!]];
  });
  return Object.fromEntries(ids);
}

/** The table in reverse. Several values may share an id, and a desk may send a number as text. */
export function valuesWithId(pipeline: Pipeline, field: string, id: Json): string[] {
  const table = tableOf(pipeline, field);
  return Object.keys(table).filter((value) => foldCase(textOf(table[value])) === foldCase(textOf(id)));
}

function tableOf({ lookup = {} }: Pipeline, field: string): JsonObject {
  return (getMember(lookup, field) ?? {}) as JsonObject;
}

/** Each table must belong to a decision field, and hold every value that the file says the field can have. */
export function* checkLookup({ lookup = {}, decision, rules }: Pipeline): Generator<PipelineProblem> {
  const at = (path: Path, complaint: string): PipelineProblem => ({
    path,
    message: `${formatPath(path)} ${complaint}`,
  });
  const fields = decision?.fields ?? {};
  for (const [field, table] of Object.entries(lookup)) {
    const values = getMember(fields, field);
    if (!values) {
      yield at(['lookup', field], `is not a decision field. ${suggest(field, Object.keys(fields))}`);
      continue;
    }
    const known =
      values === 'open'
        ? rules.flatMap(({ decide, override }) => getMember(decide ?? override ?? {}, field) ?? [])
        : values;
    for (const value of known) {
      if (canonicalSpelling(Object.keys(table), value) === undefined)
        yield at(['lookup', field], `has no id for "${value}". Add one.`);
    }
    for (const value of Object.keys(table)) {
      if (values !== 'open' && canonicalSpelling(values, value) === undefined)
        yield at(['lookup', field, value], `is not a value of ${field}. ${suggest(value, values)}`);
    }
  }
}
