import { dirname, resolve } from 'node:path';
import type { Pipeline } from './schema.js';

/** The path of one of a pipeline's `examples` or `knowledge` files. */
export function resolvePipelineFile({ file }: Pipeline, name: string): string {
  return resolve(dirname(file), name);
}

/** What a reader of record files needs to know: the fields that the pipeline names, and their types. */
export function hintsFor({ id, text, time, payload, metadata, memory, decision }: Pipeline): {
  id: string | undefined;
  columns: string[];
  types: Record<string, string>;
} {
  const named = [
    id,
    ...text,
    time,
    ...Object.keys(payload),
    ...metadata,
    memory?.key,
    ...Object.keys(decision?.fields ?? {}),
  ];
  const types = Object.fromEntries(Object.entries(payload).map(([name, { type }]) => [name, type]));
  return {
    id,
    columns: [...new Set(named.filter((name) => name !== undefined))],
    types: { ...(time && { [time]: 'time' }), ...types },
  };
}
