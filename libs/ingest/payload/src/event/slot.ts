import { isJsonObject, type Json, type JsonObject } from '#platform/core';
import { getMember } from '../members.js';

/** A value with the place that holds it, which may be a list. */
export interface Slot {
  holder: JsonObject;
  key: string;
  value: Json;
}

/** Finds what `valueAt` finds, for a caller that has to change it. */
export function slotAt(root: Json | undefined, path: string): Slot | undefined {
  if (!isJsonObject(root) && !Array.isArray(root)) return undefined;
  const holder = root as JsonObject;
  const value = getMember(holder, path);
  if (value !== undefined) return { holder, key: path, value };
  for (let dot = path.indexOf('.'); dot !== -1; dot = path.indexOf('.', dot + 1)) {
    const slot = slotAt(getMember(holder, path.slice(0, dot)), path.slice(dot + 1));
    if (slot) return slot;
  }
  return undefined;
}
