import type { HttpTool } from '#contracts/pipeline';
import { isJsonObject, textOf, type JsonObject } from '#platform/core';
import { ToolError } from './tool.js';

const PLACEHOLDER = /\{([^{}]+)\}/g;

/**
 * Fills the placeholders, which a pipeline cannot have in the host. The other declared inputs go in
 * the query of a GET or the body of a POST.
 */
export function toolRequest(spec: HttpTool, input: JsonObject): { url: URL; body?: string } {
  const placed = new Set<string>();
  const queryStart = spec.url.includes('?') ? spec.url.indexOf('?') : Infinity;
  const filled = spec.url.replace(PLACEHOLDER, (_whole, name: string, offset: number) => {
    const value = Object.hasOwn(input, name) ? textOf(input[name]) : '';
    // Encoding does not help here: `%2e%2e` climbs as `..` does, and some servers decode a slash first.
    if (offset < queryStart && value.split(/[/\\]/).some((part) => /^\.{0,2}$/.test(part))) {
      throw new ToolError(`${name} cannot be empty or hold a part that is only dots.`);
    }
    placed.add(name);
    return encodeURIComponent(value);
  });

  const url = new URL(filled);
  const declared = isJsonObject(spec.input.properties) ? spec.input.properties : undefined;
  const rest = Object.entries(input).filter(([name]) => !placed.has(name) && declared && Object.hasOwn(declared, name));
  if (spec.method === 'POST') return { url, body: JSON.stringify(Object.fromEntries(rest)) };
  for (const [name, value] of rest) {
    // What the pipeline wrote into the query stays as it is.
    if (url.searchParams.has(name)) continue;
    for (const item of Array.isArray(value) ? value : [value]) url.searchParams.append(name, textOf(item));
  }
  return { url };
}
