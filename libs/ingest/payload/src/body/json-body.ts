import { BadInput, isJsonObject, parseJson, type Json, type JsonObject } from '#platform/core';
import { tooDeep, tooMany, type BodyLimits, type DecodedBody } from './body.js';
import { filledLines, lineEnd, listItems, measure, objectRun, skipSpace, type Span } from './json-spans.js';
import { SyntaxErrors } from './json-syntax.js';

/** One object, a list of them, or JSON Lines, whether or not it was declared as such. */
export function readJson(text: string, limits: BodyLimits, declaredLines: boolean): DecodedBody {
  const errors = new SyntaxErrors(text);
  const start = skipSpace(text, 0);
  const spans = batchSpans(text, start, limits.maxBatch + 1, declaredLines);
  if (!spans) {
    const item = readItem(text, { start, end: text.length }, limits, errors);
    if (item instanceof BadInput) throw item;
    return { batch: false, items: [item] };
  }
  if (spans.length > limits.maxBatch) throw tooMany(limits);
  return { batch: true, items: spans.map((span) => readItem(text, span, limits, errors)) };
}

function batchSpans(text: string, start: number, most: number, declaredLines: boolean): Span[] | undefined {
  const items = text[start] === '[' ? listItems(text, start, most) : undefined;
  if (items) return items;

  const firstEnd = lineEnd(text, start);
  const firstLine = text.slice(start, firstEnd).trimEnd();
  const second = skipSpace(text, firstEnd);
  const spansLines = firstLine === '{' || firstLine === '[';
  if (second < text.length && !spansLines && (declaredLines || looksLikeLines(text, firstLine, second))) {
    return filledLines(text, start, most);
  }
  const objects = objectRun(text, start, most);
  if (declaredLines) return objects ?? [{ start, end: text.length }];
  return objects && objects.length > 1 ? objects : undefined;
}

/** Errs towards no: read by lines, one broken document would pass its inner objects off as events. */
function looksLikeLines(text: string, firstLine: string, second: number): boolean {
  if (firstLine[0] !== '{') return false;
  if (measure(firstLine, 0).end === firstLine.length) return text[second] === '{' || text.includes('\n{', second);
  const lastLine = text.slice(text.trimEnd().lastIndexOf('\n') + 1).trimEnd();
  const endsWithObject = lastLine[0] === '{' && measure(lastLine, 0).end === lastLine.length;
  return endsWithObject && text[second] === '{' && !/[[,:]/.test(firstLine.slice(-1));
}

function readItem(text: string, span: Span, limits: BodyLimits, errors: SyntaxErrors): JsonObject | BadInput {
  const source = text.slice(span.start, span.end).trimEnd();
  if (measure(source, 0).depth > limits.maxDepth) return tooDeep(limits);
  let value: Json;
  try {
    value = parseJson(source);
  } catch {
    return errors.within(span);
  }
  if (isJsonObject(value)) return value;

  const encodedTwice = typeof value === 'string' && /^\s*[{[]/.test(value);
  return new BadInput('not_an_object', 'An event has to be a JSON object.', {
    field: 'body',
    remedy: encodedTwice ? 'This is JSON inside a JSON string: encode it only once.' : 'Send it as {"field": "value"}.',
  });
}
