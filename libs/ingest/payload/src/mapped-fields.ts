import { mappingsOf, type Mapping, type Pipeline } from '#contracts/pipeline';
import { BadInput, getMember, setMember, type Json, type JsonObject } from '#platform/core';
import { checkField } from './check-field.js';
import { isBlank, type Attempt } from './field-errors.js';
import { canonicalJson } from './fingerprint.js';
import { normaliseKeys } from './normalise-keys.js';
import { payloadSchemaOf } from './payload-schema.js';
import { isPseudonym, stripPseudonymHashes } from './pseudonym.js';
import type { Redactor } from './redactor.js';

export interface MappedPayload {
  payload: JsonObject;
  /** Without what was computed, so that a changed `map` changes no fingerprint. */
  sent: JsonObject;
}

/**
 * Computes, checks and redacts the fields of the pipeline's `map`. `redacted` has been checked and redacted, so a
 * mapping cannot copy a hidden value out, and computes the same from the archived payload as it did on arrival.
 */
export function addMappedFields(
  pipeline: Pipeline,
  redacted: JsonObject,
  redactor: Redactor | undefined,
  attempt: Attempt,
): MappedPayload {
  const mappings = mappingsOf(pipeline);
  if (mappings.length === 0) return { payload: redacted, sent: redacted };
  const { keys, mappedFields } = payloadSchemaOf(pipeline);
  let payload = without(redacted, Object.keys(pipeline.map));
  const computed: string[] = [];

  for (const mapping of mappings) {
    const { name } = mapping;
    const given = getMember(redacted, name) ?? null;
    const { value, kept } = attempt(() => valueOf(mapping, payload, given)) ?? { value: null, kept: false };
    if (!kept) computed.push(name);

    const field = normaliseKeys(value === null ? {} : { [name]: value }, keys);
    for (const [path, type] of mappedFields.get(name) ?? [])
      attempt(() => checkField(field, path, type, redactor !== undefined));
    const plain = getMember(field, name);
    if (plain === undefined) continue;

    const hidden = getMember(redactor?.object(field) ?? field, name) ?? null;
    if (!redactor || canonicalJson(hidden) === canonicalJson(plain)) setMember(payload, name, plain);
    else {
      if (isPseudonym(hidden) && !kept) payload = redactor.copiesOf(value, hidden, payload);
      // Later stages have no pseudonym key, so the pseudonyms made on arrival stand.
      setMember(payload, name, sameButForPseudonyms(given, hidden) ? given : hidden);
    }
  }
  return { payload, sent: without(payload, computed) };
}

/** A record that has the field but lacks what it is computed from, as a row of a flat export does, keeps it. */
function valueOf(mapping: Mapping, payload: JsonObject, given: Json): { value: Json; kept: boolean } {
  const { name, sources } = mapping;
  const missing = isBlank(given) ? 0 : sources.filter((source) => isBlank(getMember(payload, source))).length;
  if (missing > 0 && missing === sources.length) return { value: given, kept: true };

  const result = mapping.compute(payload);
  if ('error' in result) {
    throw new BadInput('mapping_failed', `The field ${name} could not be computed: ${result.error}.`, {
      field: name,
      remedy: `Send what the pipeline's map.${name} expects, or change that expression.`,
    });
  }
  return result.value === null && missing > 0 ? { value: given, kept: true } : { value: result.value, kept: false };
}

function without(object: JsonObject, names: string[]): JsonObject {
  return Object.fromEntries(Object.entries(object).filter(([key]) => !names.includes(key)));
}

function sameButForPseudonyms(a: Json, b: Json): boolean {
  return stripPseudonymHashes(canonicalJson(a)) === stripPseudonymHashes(canonicalJson(b));
}
