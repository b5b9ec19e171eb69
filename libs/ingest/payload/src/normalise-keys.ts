import { foldFieldName } from '#ingest/formats';
import { cleanText, getMember, isJsonObject, setMember, type Json, type JsonObject } from '#platform/core';
import { ambiguousFieldError, isBlank } from './field-errors.js';
import { canonicalJson } from './fingerprint.js';

/** The keys that a pipeline names at one level of a payload. */
export interface KeyTree {
  /** Each key with the keys nested under it. */
  children: Map<string, KeyTree>;
  /** Each key by its folded form. */
  byFoldedName: Map<string, string>;
}

const emptyTree = (): KeyTree => ({ children: new Map(), byFoldedName: new Map() });

export function keyTreeOf(paths: string[]): KeyTree {
  const tree = emptyTree();
  for (const path of paths) addPath(tree, path.split('.'));
  return tree;
}

/** A dot may separate two keys or, as in a CSV heading, be part of one, so every split is added. */
function addPath(tree: KeyTree, steps: string[]): void {
  for (let length = 1; length <= steps.length; length++) {
    const key = steps.slice(0, length).join('.');
    const children = tree.children.get(key) ?? emptyTree();
    tree.children.set(key, children);
    if (!tree.byFoldedName.has(foldFieldName(key))) tree.byFoldedName.set(foldFieldName(key), key);
    addPath(children, steps.slice(length));
  }
}

/** A copy with clean text throughout, and the pipeline's spelling for each key that it names. */
export function normaliseKeys(object: JsonObject, tree: KeyTree | undefined): JsonObject {
  const copy: JsonObject = {};
  for (const sent of Object.keys(object)) {
    const key = canonicalKey(cleanText(sent), object, tree);
    const value = normaliseValue(object[sent] ?? null, tree?.children.get(key));
    const earlier = getMember(copy, key);
    if (earlier === undefined || isBlank(earlier)) setMember(copy, key, value);
    else if (!isBlank(value) && canonicalJson(earlier) !== canonicalJson(value))
      throw ambiguousFieldError(key.slice(0, 100));
  }
  return copy;
}

/** A key is not renamed if the payload also has the pipeline's exact key. */
function canonicalKey(key: string, object: JsonObject, tree: KeyTree | undefined): string {
  if (!tree || tree.children.size === 0 || tree.children.has(key)) return key;
  const canonical = tree.byFoldedName.get(foldFieldName(key));
  return canonical === undefined || Object.hasOwn(object, canonical) ? key : canonical;
}

function normaliseValue(value: Json, tree: KeyTree | undefined): Json {
  if (typeof value === 'string') return cleanText(value);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item, index) => normaliseValue(item, tree?.children.get(String(index))));
  return isJsonObject(value) ? normaliseKeys(value, tree) : value;
}
