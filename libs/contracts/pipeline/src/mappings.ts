import { parseJson, setMember, truncate, type Json, type JsonObject } from '#platform/core';
import type { ParseResult } from '@marcbachmann/cel-js';
import { celErrorSummary, memberPathOf, nodesOf, parseCondition } from './cel.js';
import { readsAbsentField } from './evaluate.js';
import type { Pipeline } from './schema.js';
import { celValue } from './variables.js';

/** One entry of a pipeline's `map`. */
export interface Mapping {
  name: string;
  /** The top-level fields of the payload that it reads. */
  sources: string[];
  /** The value is null if the expression reads a field that is absent. */
  compute(payload: JsonObject): { value: Json } | { error: string };
}

const compiled = new WeakMap<Pipeline, Mapping[]>();

/** In the file's order, in which each may read those before it. */
export function mappingsOf(pipeline: Pipeline): Mapping[] {
  let mappings = compiled.get(pipeline);
  if (!mappings) compiled.set(pipeline, (mappings = Object.entries(pipeline.map).map(compile)));
  return mappings;
}

export function payloadFieldsRead(program: ParseResult): string[] {
  const paths = nodesOf(program.ast).map((node) => memberPathOf(node) ?? []);
  return [...new Set(paths.flatMap(([root, field]) => (root === 'payload' && field !== undefined ? field : [])))];
}

function compile([name, expression]: [string, string]): Mapping {
  const program = parseCondition(expression);
  const compute: Mapping['compute'] = (payload) => {
    try {
      return { value: jsonOf(program({ payload: celValue(payload) })) };
    } catch (error) {
      return readsAbsentField(error) ? { value: null } : { error: truncate(celErrorSummary(error), 200) };
    }
  };
  return { name, sources: payloadFieldsRead(program), compute };
}

function jsonOf(value: unknown): Json {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'bigint' || Number.isFinite(value)) return parseJson(`${value as bigint | number}`);
  if (typeof value === 'number') throw new Error('the result is not a finite number');
  if (value instanceof Date) return value.toISOString();
  if (Array.isArray(value)) return value.map(jsonOf);
  if (!(value instanceof Map) && ![Object.prototype, null].includes(Object.getPrototypeOf(value) as object | null)) {
    throw new Error('the result has no JSON form, so convert it with string() or int()');
  }
  const object: JsonObject = {};
  for (const [key, member] of value instanceof Map ? value : Object.entries(value as object)) {
    setMember(object, String(key), jsonOf(member));
  }
  return object;
}
