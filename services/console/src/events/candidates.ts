import { eventKey } from '#contracts/messages';
import type { Candidate } from '#decision/flow';
import type { PreparedEvent } from '#ingest/payload';
import type { Lane } from '#platform/bus';
import { modelOf } from '#platform/store';

export interface Placement {
  revision: number;
  receivedAt: number;
  lane: Lane;
  /** Stored vectors by space, which save embedding the text again. */
  means?: Map<string, Float32Array> | undefined;
}

/** An event as the ladder takes it, for trying a decision outside the stages. */
export function candidateOf(event: PreparedEvent, { revision, receivedAt, lane, means }: Placement): Candidate {
  const vectors = new Map([...(means ?? [])].map(([space, vector]) => [modelOf(space), vector]));
  return { ...event, key: eventKey(event.id), revision, occurredAt: event.occurredAt ?? receivedAt, vectors, lane };
}
