/** A number that a double cannot hold exactly. `JSON.stringify` writes its digits back unchanged. */
export interface ExactNumber {
  readonly rawJSON: string;
}

export type Json = string | number | ExactNumber | boolean | null | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json;
}

// TypeScript's own typings lack the source-text additions to JSON that Node has.
const rawJson = JSON as unknown as {
  rawJSON(text: string): ExactNumber;
  isRawJSON(value: unknown): value is ExactNumber;
  parse(text: string, reviver: (key: string, value: unknown, context: { source?: string }) => unknown): Json;
};

const MAY_LOSE_DIGITS = /(?:^|[:,[])\s*-?(?:\d{16}|[\d.]+[eE]\+?\d\d)/;

/** `JSON.parse` that keeps every digit of a number past 2^53. */
export function parseJson(text: string): Json {
  // A reviver makes parsing several times slower, so only text that could need one gets it.
  if (!MAY_LOSE_DIGITS.test(text)) return JSON.parse(text) as Json;
  return rawJson.parse(text, (_key, value, { source }) =>
    typeof value === 'number' && source !== undefined && Math.abs(value) > Number.MAX_SAFE_INTEGER
      ? rawJson.rawJSON(source)
      : value,
  );
}

export function isExactNumber(value: unknown): value is ExactNumber {
  return rawJson.isRawJSON(value);
}

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !isExactNumber(value);
}

/** A value as a person would read it in a cell: text as it is, nothing for null, JSON for the rest. */
export function textOf(value: Json | undefined): string {
  if (value === undefined || value === null) return '';
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** Plain assignment would take a key named `__proto__` for the object's prototype. */
export function setMember<T>(object: Record<string, T>, key: string, value: T): void {
  if (key !== '__proto__') object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

export function getMember<T>(object: Record<string, T>, key: string): T | undefined {
  return Object.hasOwn(object, key) ? object[key] : undefined;
}

/** A value with the object or list that holds it, so that the caller can replace it. */
export interface JsonMember {
  parent: JsonObject;
  key: string;
  value: Json;
}

/** Follows a dotted path. A key that itself holds dots, as a CSV heading may, is found too. */
export function memberAt(root: Json | undefined, path: string): JsonMember | undefined {
  if (!isJsonObject(root) && !Array.isArray(root)) return undefined;
  const parent = root as JsonObject;
  const value = getMember(parent, path);
  if (value !== undefined) return { parent, key: path, value };
  for (let dot = path.indexOf('.'); dot !== -1; dot = path.indexOf('.', dot + 1)) {
    const member = memberAt(getMember(parent, path.slice(0, dot)), path.slice(dot + 1));
    if (member) return member;
  }
  return undefined;
}

export const valueAt = (root: Json | undefined, path: string): Json | undefined => memberAt(root, path)?.value;

/** Undefined for text that `parseJson` refuses. */
export function tryParseJson(text: string): Json | undefined {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}
