import { sourceName, type Content, type Header, type SourceName } from '#contracts/messages';
import { truncate, type DecidedBy, type Fields, type Status } from '#platform/core';

/** Enough to compare and to show an event; the chunks hold all of it. */
export const TEXT_KEPT = 2000;

export interface EventKey {
  pipeline: string;
  key: string;
}

export interface Revision extends EventKey {
  revision: number;
}

export interface EventRow extends Revision {
  id: string;
  source: SourceName;
  payload: string;
  text: string;
  title: string | null;
  received_at: number;
  trace_id: string;
  status: Status;
  decided_by: DecidedBy | null;
  decision: string | null;
  note: string | null;
  settled_at: number | null;
  confirmed: Fields | null;
}

export function revisionOf({ pipeline, key, revision }: Revision): Revision {
  return { pipeline, key, revision };
}

/** The columns that come from the event itself. */
export function eventColumns(header: Header, content: Content): Record<string, unknown> {
  return {
    ...revisionOf(header),
    id: header.id,
    source: sourceName(header.source),
    payload: content.payloadJson,
    text: truncate(content.text, TEXT_KEPT),
    title: content.title || undefined,
    metadata: content.metadata,
    memory_key: content.memoryKey,
    value: content.value,
    occurred_at: content.occurredAt ?? header.receivedAt,
    received_at: header.receivedAt,
    trace_id: header.traceId,
  };
}
