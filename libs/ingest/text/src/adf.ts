import { isJsonObject, type Json, type JsonObject } from '#platform/core';

/** What stands between the children of a node. Any other node puts each block on a line of its own. */
const SEPARATORS = new Map([
  ['doc', '\n\n'],
  ['tableRow', ' | '],
]);
const INLINE = new Set(
  'text hardBreak mention emoji date status inlineCard mediaInline inlineExtension placeholder'.split(' '),
);
/** Deeper than any editor nests. A document sent as a string has passed no depth limit. */
const MAX_DEPTH = 100;

/** Whether this is Jira's rich text, the Atlassian Document Format. */
export function isAdf(value: Json | undefined): value is JsonObject {
  return isJsonObject(value) && value.type === 'doc' && (Array.isArray(value.content) || value.version === 1);
}

/** The words of a rich-text document, given as an object or as JSON text. Undefined for any other value. */
export function adfToText(value: Json): string | undefined {
  const document = typeof value === 'string' ? parseDocument(value) : value;
  return isAdf(document) ? wordsOf(document, 0).trim() : undefined;
}

function parseDocument(text: string): Json | undefined {
  if (!/^\s*\{/.test(text) || !text.includes('"doc"')) return undefined;
  try {
    return JSON.parse(text) as Json;
  } catch {
    return undefined;
  }
}

function wordsOf(node: JsonObject, depth: number): string {
  const type = stringOf(node.type);
  if (type === 'hardBreak') return '\n';
  if (type === 'placeholder' || depth > MAX_DEPTH) return '';
  const children = Array.isArray(node.content) ? node.content.filter(isJsonObject) : [];
  const inline = type === 'paragraph' || children.some((child) => INLINE.has(stringOf(child.type)));
  const parts = [stringOf(node.text) || labelOf(node), ...children.map((child) => wordsOf(child, depth + 1))];
  return parts.filter((part) => part !== '').join(inline ? '' : (SEPARATORS.get(type) ?? '\n'));
}

/** What a mention, emoji, status, date, card, picture or folded section shows. Ids and styles are not words. */
function labelOf({ type, attrs }: JsonObject): string {
  if (!isJsonObject(attrs)) return '';
  if (type === 'date') {
    const date = new Date(Number(stringOf(attrs.timestamp) || attrs.timestamp));
    return Number.isNaN(date.getTime()) ? '' : date.toISOString().slice(0, 10);
  }
  const card = isJsonObject(attrs.data) ? attrs.data : {};
  const labels = [attrs.text, attrs.shortName, attrs.alt, attrs.title, card.name, card.url, attrs.url];
  return labels.map(stringOf).find((label) => label !== '') ?? '';
}

const stringOf = (value: Json | undefined): string => (typeof value === 'string' ? value : '');
