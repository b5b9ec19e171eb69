import { parseJson, type Json } from '#platform/core';
import { Optional } from '@marcbachmann/cel-js';

/** A CEL result as JSON. An empty optional is left out of a list or map. Throws for what JSON cannot hold. */
export function jsonOfCel(value: unknown): Json {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  if (value instanceof Optional) return jsonOfCel(value.value());
  if (value instanceof Date) return value.toISOString();
  if (Array.isArray(value)) return value.filter(isPresent).map(jsonOfCel);
  if (value instanceof Map || isPlainObject(value)) {
    const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
    return Object.fromEntries(
      entries.filter(([, item]) => isPresent(item)).map(([key, item]) => [String(key), jsonOfCel(item)]),
    );
  }
  // An unsigned integer is an object around a bigint.
  const whole = value?.valueOf();
  if (typeof whole === 'bigint') return parseJson(String(whole));
  throw new Error('JSON cannot hold its value');
}

function isPresent(value: unknown): boolean {
  return !(value instanceof Optional) || value.hasValue();
}

function isPlainObject(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype;
}
