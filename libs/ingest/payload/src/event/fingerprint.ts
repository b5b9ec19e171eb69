import { digest, isJsonObject, type Json, type JsonObject } from '#platform/core';
import { slotAt } from './slot.js';

/** JSON with no spacing and with keys in UTF-16 order. Part of the stored format. */
export function canonicalJson(value: Json): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(canonicalJson).join(',')}]`;
  if (!isJsonObject(value)) return value.rawJSON;
  const members = Object.keys(value)
    .sort()
    .map((key) => `${JSON.stringify(key)}:${canonicalJson(value[key] ?? null)}`);
  return `{${members.join(',')}}`;
}

/**
 * Tells a duplicate from a revision, so a change here makes every resent event look revised.
 * The id field counts as the id's text, which makes 5 and "5" the same.
 */
export function fingerprintOf(payload: JsonObject, idPath: string | undefined, id: string | undefined): string {
  const slot = idPath === undefined ? undefined : slotAt(payload, idPath);
  if (!slot || id === undefined) return digest(canonicalJson(payload));
  const { holder, key, value } = slot;
  holder[key] = id;
  const fingerprint = digest(canonicalJson(payload));
  holder[key] = value;
  return fingerprint;
}
