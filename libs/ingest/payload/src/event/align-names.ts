import { cleanText, isJsonObject, type Json, type JsonObject } from '#platform/core';
import { getMember, setMember } from '../members.js';
import { canonicalJson } from './fingerprint.js';
import { foldName, isBlank, sentTwice } from './spelling.js';

/** The keys that a pipeline names at one level of a payload. */
export interface Names {
  /** Each key with the names below it. */
  below: Map<string, Names>;
  /** Each key by its folded form. */
  spellings: Map<string, string>;
}

const noNames = (): Names => ({ below: new Map(), spellings: new Map() });

export function namesOf(paths: string[]): Names {
  const names = noNames();
  for (const path of paths) addPath(names, path.split('.'));
  return names;
}

/** Any dot may be a step down or, as in a CSV heading, part of a key. */
function addPath(names: Names, steps: string[]): void {
  for (let length = 1; length <= steps.length; length++) {
    const key = steps.slice(0, length).join('.');
    const below = names.below.get(key) ?? noNames();
    names.below.set(key, below);
    if (!names.spellings.has(foldName(key))) names.spellings.set(foldName(key), key);
    addPath(below, steps.slice(length));
  }
}

/** A copy with clean text throughout, and the pipeline's spelling for each key that it names. */
export function alignNames(object: JsonObject, names: Names | undefined): JsonObject {
  const copy: JsonObject = {};
  for (const sent of Object.keys(object)) {
    const key = spellingOf(cleanText(sent), object, names);
    const value = alignValue(object[sent] ?? null, names?.below.get(key));
    const earlier = getMember(copy, key);
    if (earlier === undefined || isBlank(earlier)) setMember(copy, key, value);
    else if (!isBlank(value) && canonicalJson(earlier) !== canonicalJson(value)) throw sentTwice(key.slice(0, 100));
  }
  return copy;
}

/** Where the pipeline's own spelling was sent too, the other one is just another field. */
function spellingOf(key: string, object: JsonObject, names: Names | undefined): string {
  if (!names || names.below.size === 0 || names.below.has(key)) return key;
  const spelling = names.spellings.get(foldName(key));
  return spelling === undefined || Object.hasOwn(object, spelling) ? key : spelling;
}

function alignValue(value: Json, names: Names | undefined): Json {
  if (typeof value === 'string') return cleanText(value);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item, index) => alignValue(item, names?.below.get(String(index))));
  return isJsonObject(value) ? alignNames(value, names) : value;
}
