import { hash } from 'node:crypto';
import type { Chunked } from '#contracts/messages';
import { request, subjects, type Bus } from '#platform/bus';
import { batchBySize } from '#platform/core';
import { readVector, revisionOf, spaceOf, type StoredVectors, type VectorQuery } from '#platform/store';

/** At 4,096 dimensions a reply is then 700 KB, within the bus's limit. */
const CHUNKS_A_REQUEST = 32;
const TIMEOUT_MS = 5000;

export interface Reusable {
  /** The database holds a newer version, so this one will not be stored. */
  outdated: boolean;
  /** For each chunk, its vector if the stored revision has a chunk with the same text. */
  vectors: (Float32Array | undefined)[];
}

/** Asks vector-writer what is stored for the event. Without an answer nothing is reused, which only costs more. */
export async function findReusable(bus: Bus, model: string, message: Chunked): Promise<Reusable> {
  const { header, content, chunks, chunking } = message;
  const digests = chunks.map(({ text }) => hash('md5', text));
  const about = { ...revisionOf(header!), version: content?.version, space: spaceOf(model, chunking) };
  const found: Record<string, string> = {};
  for (const page of batchBySize(CHUNKS_A_REQUEST, digests, () => 1)) {
    const query: VectorQuery = { ...about, digests: page };
    const reply = await request<StoredVectors>(bus, subjects.storedVectors, query, TIMEOUT_MS);
    if (!reply) break;
    if (reply.outdated) return { outdated: true, vectors: [] };
    Object.assign(found, reply.vectors);
  }
  return { outdated: false, vectors: digests.map((digest) => (found[digest] ? readVector(found[digest]) : undefined)) };
}
