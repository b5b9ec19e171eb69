import { ContentSchema, Source, type Content } from '#contracts/messages';
import type { Pipeline } from '#contracts/pipeline';
import { prepareEvent, prepareFormerEvent, prepareLiveEvent, type PreparedEvent } from '#ingest/payload';
import type { ArchivedEvent } from '#platform/bus';
import { BadInput, isExactNumber, parseJson, textOf, type JsonObject } from '#platform/core';
import { create } from '@bufbuild/protobuf';

/** Prepares an archived payload with the current pipeline file, so a replay applies that file's changes. */
export function prepareArchivedEvent(
  pipeline: Pipeline,
  { id, source = Source.WEBHOOK }: { id: string; source?: Source },
  json: string,
): PreparedEvent {
  const payload = parseJson(json) as JsonObject;
  try {
    return (source === Source.WEBHOOK ? prepareLiveEvent : prepareEvent)(pipeline, payload, id);
  } catch (error) {
    if (!(error instanceof BadInput)) throw error;
    return prepareFormerEvent(pipeline, payload, id);
  }
}

/** Undefined for a payload that the pipeline no longer accepts. */
export function tryPrepareArchivedEvent(
  pipeline: Pipeline,
  { header, payloadJson }: Pick<ArchivedEvent, 'header' | 'payloadJson'>,
): PreparedEvent | undefined {
  try {
    return prepareArchivedEvent(pipeline, header, payloadJson);
  } catch (error) {
    if (error instanceof BadInput) return undefined;
    throw error;
  }
}

export function toContentMessage(pipeline: Pipeline, event: PreparedEvent): Content {
  const { payload, text, fullText, formerText, occurredAt, memoryKey, value, version } = event;
  const metadata = pipeline.metadata.length > 0 ? event.metadata : shortFields(pipeline, payload);
  return create(ContentSchema, {
    payloadJson: JSON.stringify(payload),
    text,
    fullText,
    formerText,
    metadata,
    occurredAt,
    memoryKey,
    value,
    version,
  });
}

/** The default metadata, for a pipeline that names none: its short top-level values. */
function shortFields(pipeline: Pipeline, payload: JsonObject): Record<string, string> {
  const fields = Object.entries(payload)
    .filter(([name, value]) => !pipeline.text.includes(name) && (typeof value !== 'object' || isExactNumber(value)))
    .map(([name, value]): [string, string] => [name, textOf(value)])
    .filter(([name, value]) => name.length + value.length <= 200);
  return Object.fromEntries(fields.slice(0, 32));
}
