import type { PayloadField, Pipeline } from '#contracts/pipeline';
import { namesOf, type Names } from './align-names.js';

/** What preparing an event needs from its pipeline, worked out once. */
export interface Plan {
  names: Names;
  fields: [path: string, field: PayloadField][];
}

const plans = new WeakMap<Pipeline, Plan>();

export function planOf(pipeline: Pipeline): Plan {
  let plan = plans.get(pipeline);
  if (!plan) plans.set(pipeline, (plan = { names: namesOf(pathsOf(pipeline)), fields: fieldsOf(pipeline) }));
  return plan;
}

function pathsOf({ id, text, time, payload, metadata, memory, decision, redact, sheet }: Pipeline): string[] {
  return [
    id,
    ...text,
    time,
    ...Object.keys(payload),
    ...metadata,
    memory?.key,
    decision?.series?.value,
    ...(redact?.fields ?? []),
    ...((sheet && sheet.columns) || []),
  ].filter((path) => path !== undefined);
}

/** The event's time and a series' value have their types whether or not `payload` says so. */
function fieldsOf({ payload, time, decision }: Pipeline): Plan['fields'] {
  const fields = new Map(Object.entries(payload));
  const imply = (path: string | undefined, type: PayloadField['type']): void => {
    if (path !== undefined) fields.set(path, { required: false, ...fields.get(path), type });
  };
  imply(time, 'time');
  imply(decision?.series?.value, 'number');
  return [...fields];
}
