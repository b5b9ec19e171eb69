import { digest } from '#platform/core';
import { Source, type Header } from './generated/precedent/v1/event_pb.js';

/** An id can hold anything, so subjects and indexes use this in its place. */
export function eventKey(id: string): string {
  return digest(id);
}

/** The prefix keeps a document's key from colliding with that of an event with the same id. */
export function documentKey(id: string): string {
  return `k${digest(id)}`;
}

export type SourceName = 'webhook' | 'import' | 'example' | 'knowledge';

export function sourceName(source: Source): SourceName {
  return Source[source].toLowerCase() as SourceName;
}

export function sourceFromName(name: SourceName): Source {
  return Source[name.toUpperCase() as Uppercase<SourceName>];
}

/** A replay's history can be long, and only the database needs it. */
export function withoutHistory(header: Header): Header {
  return { ...header, run: header.run && { ...header.run, history: [] } };
}

export function chunkingId({ size, overlap }: { size: number; overlap: number }): string {
  return `${size}/${overlap}`;
}
