import { BadInput, getMember, isJsonObject, setMember, valueAt, type Json, type JsonObject } from '#platform/core';

/** A pipeline's `each` and `envelope`. */
export interface Splitting {
  each?: string | undefined;
  envelope?: string[] | undefined;
}

/** Undefined for a record that has no list at `each`, which is then an event itself. */
export function listIn(record: JsonObject | BadInput, { each }: Splitting): Json[] | undefined {
  const list = each === undefined || record instanceof BadInput ? undefined : valueAt(record, each);
  return Array.isArray(list) ? list : undefined;
}

/** The events that one record holds, in order. An item that is no object is returned as an error in its place. */
export function splitRecord(record: JsonObject | BadInput, splitting: Splitting): (JsonObject | BadInput)[] {
  const list = listIn(record, splitting);
  if (!list) return [record];
  const envelope = envelopeOf(record as JsonObject, splitting);
  return list.map((item, index) => {
    if (isJsonObject(item)) return envelope ? { envelope, ...item } : item;
    const field = `${splitting.each}.${index}`;
    return new BadInput('not_an_object', `The item ${field} is not a JSON object.`, {
      field,
      remedy: 'Send each item as {"field": "value"}.',
    });
  });
}

/** Only the named fields: one that changes with every delivery would make each redelivery a revision. */
export function envelopeOf(record: JsonObject, { envelope: paths = [] }: Splitting): JsonObject | undefined {
  if (paths.length === 0) return undefined;
  const envelope: JsonObject = {};
  for (const path of paths) {
    const value = valueAt(record, path);
    if (value !== undefined) setPath(envelope, path.split('.'), value);
  }
  return envelope;
}

function setPath(object: JsonObject, [key = '', ...rest]: string[], value: Json): void {
  if (rest.length === 0) return setMember(object, key, value);
  const earlier = getMember(object, key);
  const child = isJsonObject(earlier) ? { ...earlier } : {};
  setPath(child, rest, value);
  setMember(object, key, child);
}
