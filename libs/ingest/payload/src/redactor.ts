import type { Pipeline } from '#contracts/pipeline';
import { foldFieldName } from '#ingest/formats';
import { isJsonObject, setMember, textOf, type Json, type JsonObject } from '#platform/core';
import { isBlank } from './field-errors.js';
import { canonicalJson } from './fingerprint.js';
import { PII_DETECTORS, type PiiDetector } from './pii-detectors.js';
import { isPseudonym, pseudonym } from './pseudonym.js';

const CONTEXT_LENGTH = 40;
const MAX_PASSES = 8;
/** A quick test that spares most text the detectors: they all need an at sign or seven digits. */
const MAY_HOLD_PII = /@|%40|&#|\d(?:\D{0,3}\d){6}/;

/** Positions in lists do not count, so a field is redacted in every item. */
function stepsOf(path: string): string[] {
  return path.split('.').flatMap((step) => (/^\d+$/.test(step) ? [] : foldFieldName(step)));
}

/** Puts pseudonyms in place of what a pipeline's `redact` names. A second run changes nothing. */
export class Redactor {
  private readonly detectors: PiiDetector[];
  private readonly fields: string[][];
  private readonly longestField: number;

  constructor(
    { patterns, fields }: NonNullable<Pipeline['redact']>,
    private readonly key: string,
  ) {
    this.detectors = PII_DETECTORS.filter(({ kind }) => patterns.includes(kind));
    this.fields = fields.map(stepsOf).filter((steps) => steps.length > 0);
    this.longestField = Math.max(0, ...this.fields.map((steps) => steps.length));
  }

  /** A named field is redacted at any depth and in any spelling. */
  object(object: JsonObject, ancestors: string[] = []): JsonObject {
    const copy: JsonObject = {};
    for (const [key, value] of Object.entries(object)) {
      const steps = this.longestField > 0 ? [...ancestors, ...stepsOf(key)].slice(-this.longestField) : ancestors;
      const named = this.fields.some((field) => field.every((step, index) => steps.at(index - field.length) === step));
      setMember(copy, this.text(key), named ? this.whole(value) : this.value(value, key, steps));
    }
    return copy;
  }

  text(text: string, fieldName = ''): string {
    // A pseudonym gives its neighbours a word boundary, which can make one of them match.
    for (let pass = 0; pass < MAX_PASSES && MAY_HOLD_PII.test(text); pass++) {
      const before = text;
      for (const detector of this.detectors) text = this.replace(text, detector, fieldName);
      if (text === before) break;
    }
    return text;
  }

  /** Puts a mapped field's pseudonym wherever else its value stands, since it was picked from there. */
  copiesOf(value: Json, replacement: Json, within: JsonObject): JsonObject {
    const wanted = canonicalJson(value);
    const visit = (node: Json): Json => {
      if (typeof node === typeof value && canonicalJson(node) === wanted) return replacement;
      if (Array.isArray(node)) return node.map(visit);
      return isJsonObject(node) ? visitMembers(node) : node;
    };
    const visitMembers = (object: JsonObject): JsonObject =>
      Object.fromEntries(Object.entries(object).map(([key, member]) => [key, visit(member)]));
    return visitMembers(within);
  }

  private whole(value: Json): Json {
    if (isBlank(value) || isPseudonym(value)) return value;
    return pseudonym('redacted', typeof value === 'string' ? value.trim() : canonicalJson(value), this.key);
  }

  private value(value: Json, fieldName: string, ancestors: string[]): Json {
    if (Array.isArray(value)) return value.map((item) => this.value(item, fieldName, ancestors));
    if (isJsonObject(value)) return this.object(value, ancestors);
    const text = textOf(value);
    const redacted = this.text(text, fieldName);
    return redacted === text ? value : redacted;
  }

  private replace(text: string, detector: PiiDetector, fieldName: string): string {
    const { pattern, kind } = detector;
    let done = '';
    let rest = text;
    pattern.lastIndex = 0;
    for (let match; (match = pattern.exec(rest));) {
      const { index } = match;
      const opensValue = index === 0 && done === '';
      const before = opensValue ? wordsOf(fieldName) : rest.slice(Math.max(0, index - CONTEXT_LENGTH), index);
      if (detector.accepts(match[0], before)) {
        done += rest.slice(0, index) + pseudonym(kind, detector.normalise(match[0]), this.key);
        // The rest is cut off, so that lookbehinds do not see the digits that were replaced.
        rest = rest.slice(pattern.lastIndex);
        pattern.lastIndex = 0;
      } else if (kind !== 'email') {
        // The real number may begin at the second group of this one.
        pattern.lastIndex = index + 1;
      }
    }
    return done + rest;
  }
}

function wordsOf(fieldName: string): string {
  return fieldName.slice(-CONTEXT_LENGTH).replace(/[_-]|(?<=[a-z])(?=[A-Z])/g, ' ');
}
