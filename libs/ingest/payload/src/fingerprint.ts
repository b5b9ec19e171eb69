import { digest, isJsonObject, memberAt, type Json, type JsonObject } from '#platform/core';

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
 * Equal for a duplicate and different for a revision. It is stored, so changing it would make resent events revisions.
 * The id field counts as the id's text, which makes 5 and "5" the same.
 */
export function fingerprintOf(payload: JsonObject, idPath: string | undefined, id: string | undefined): string {
  const member = idPath === undefined ? undefined : memberAt(payload, idPath);
  if (!member || id === undefined) return digest(canonicalJson(payload));
  const { parent, key, value } = member;
  parent[key] = id;
  const fingerprint = digest(canonicalJson(payload));
  parent[key] = value;
  return fingerprint;
}
