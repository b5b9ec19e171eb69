import { parseJson } from '#platform/core';
import type { Path } from './problem.js';
import { schemasAt, type Shape } from './shapes.js';

/** A scalar both as it stands in the file and as YAML reads it: `007` and 7. */
export class SourceScalar {
  constructor(
    readonly source: string,
    readonly value: unknown,
  ) {}
}

const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;

/** Gives each scalar the type that its key takes, so that `no` is a label in one place and false in another. */
export function coerceScalars(schema: Shape, value: unknown, path: Path = []): unknown {
  if (value instanceof SourceScalar) return fitScalar(value, schemasAt(schema, path));
  if (Array.isArray(value)) return value.map((item, index) => coerceScalars(schema, item, [...path, index]));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, coerceScalars(schema, item, [...path, key])]),
  );
}

function fitScalar({ source, value }: SourceScalar, shapes: Shape[]): unknown {
  const takes = new Set<string>(shapes.map((shape) => shape._zod.def.type));
  if (takes.has('unknown')) {
    if (typeof value !== 'number') return value;
    return JSON_NUMBER.test(source) ? parseJson(source) : source;
  }
  const isLabel = takes.has('string') && takes.has('number');
  if (isLabel) return source;
  if (value === null) return !takes.has('string') && !takes.has('literal') && takes.has('array') ? [] : null;
  if (takes.has('string')) return source;
  if (takes.has('number')) return JSON_NUMBER.test(source) ? Number(source) : value;
  if (takes.has('boolean') || takes.has('literal')) {
    if (/^(true|yes|on)$/i.test(source)) return true;
    if (/^(false|no|off)$/i.test(source)) return false;
  }
  return value;
}
