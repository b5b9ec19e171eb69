import type { EventRecord } from '#contracts/api';
import { HeaderSchema, recordOf, sourceOf, type Header } from '#contracts/messages';
import { BadInput, clip } from '#platform/core';
import type { EventRow } from '#platform/store';
import { create } from '@bufbuild/protobuf';

export function headerOfRow({ pipeline, id, key, revision, source, received_at, trace_id }: EventRow): Header {
  return create(HeaderSchema, {
    pipeline,
    id,
    key,
    revision,
    source: sourceOf(source),
    receivedAt: received_at,
    traceId: trace_id,
  });
}

export function recordOfRow(row: EventRow): EventRecord {
  const { status, decision, note, settled_at } = row;
  const settlement =
    settled_at === null ? undefined : { status, decisionJson: decision ?? '', note: note ?? '', settledAt: settled_at };
  return recordOf(headerOfRow(row), row.payload, settlement);
}

export function notFound(what: 'event' | 'document', pipeline: string, id: string): BadInput {
  return new BadInput(`unknown_${what}`, `The pipeline ${pipeline} has no ${what} ${JSON.stringify(clip(id, 100))}.`, {
    field: 'id',
    remedy: 'Check the id and that it is percent-encoded; it may also have been erased or have expired.',
    status: 404,
  });
}
