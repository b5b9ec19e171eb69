import { z } from 'zod';
import type { Path } from './problem.js';

export type Shape = z.core.$ZodType;

/** The plain schemas, without defaults, transforms and unions, that the value at `path` may match. */
export function schemasAt(schema: Shape, path: Path): Shape[] {
  return path.reduce<Shape[]>(
    (shapes, step) => shapes.flatMap((shape) => childOf(shape, step)).flatMap(unwrap),
    [schema],
  );
}

/** The keys that may stand under `path`. */
export function keysAt(schema: Shape, path: Path): string[] {
  return schemasAt(schema, path).flatMap((shape) => (shape instanceof z.ZodObject ? Object.keys(shape.shape) : []));
}

function childOf(shape: Shape, step: PropertyKey): Shape[] {
  if (shape instanceof z.ZodUnknown) return [shape];
  if (typeof step === 'number') return shape instanceof z.ZodArray ? [shape.element] : [];
  if (shape instanceof z.ZodRecord) return [shape.valueType];
  return shape instanceof z.ZodObject && Object.hasOwn(shape.shape, step) ? [shape.shape[String(step)] as Shape] : [];
}

function unwrap(shape: Shape): Shape[] {
  if (shape instanceof z.ZodUnion) return shape.options.flatMap(unwrap);
  if (shape instanceof z.ZodPipe) return unwrap(shape.in);
  const wraps = shape instanceof z.ZodOptional || shape instanceof z.ZodDefault || shape instanceof z.ZodPrefault;
  return wraps ? unwrap(shape.unwrap()) : [shape];
}
