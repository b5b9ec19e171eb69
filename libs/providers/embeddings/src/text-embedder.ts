import { setImmediate as nextTurn } from 'node:timers/promises';
import { digest } from '#platform/core';
import { LRUCache } from 'lru-cache';
import { builtinEmbedder } from './builtin.js';
import type { Embedder, EmbeddingPurpose } from './embedder.js';
import { RequestBatcher } from './request-batcher.js';

const CACHE_BYTES = 8 * 1024 * 1024;

/**
 * Embeds any number of texts for any number of callers in as few calls as it can. Equal texts share
 * one vector, so callers must not write to the vectors they get.
 */
export class TextEmbedder {
  readonly model: string;
  readonly #batchers: Record<EmbeddingPurpose, RequestBatcher> | undefined;
  readonly #cache = new LRUCache<string, Float32Array>({
    maxSize: CACHE_BYTES,
    sizeCalculation: (vector) => vector.byteLength,
  });

  constructor(embedder: Embedder) {
    this.model = embedder.model;
    if (embedder === builtinEmbedder) return;
    const batcherFor = (purpose: EmbeddingPurpose): RequestBatcher =>
      new RequestBatcher(embedder.maxBatch, async (texts) => {
        const vectors = await embedder.embed(texts, purpose);
        texts.forEach((text, i) => this.#cache.set(keyOf(text, purpose), vectors[i]));
        return vectors;
      });
    this.#batchers = { document: batcherFor('document'), query: batcherFor('query') };
  }

  async embed(texts: string[], purpose: EmbeddingPurpose): Promise<Float32Array[]> {
    if (!this.#batchers) return embedLocally(texts, purpose);
    const cached = texts.map((text) => this.#cache.get(keyOf(text, purpose)));
    const fresh = await this.#batchers[purpose].embed(texts.filter((_, i) => !cached[i]));
    return texts.map((text, i) => cached[i] ?? fresh.get(text)!);
  }
}

function keyOf(text: string, purpose: EmbeddingPurpose): string {
  return purpose + digest(text);
}

/** The built-in embedder is cheaper than a cache. This yields between batches so that heartbeats go out. */
async function embedLocally(texts: string[], purpose: EmbeddingPurpose): Promise<Float32Array[]> {
  const vectors: Float32Array[] = [];
  for (let start = 0; start < texts.length; start += builtinEmbedder.maxBatch) {
    if (start > 0) await nextTurn();
    vectors.push(...(await builtinEmbedder.embed(texts.slice(start, start + builtinEmbedder.maxBatch), purpose)));
  }
  return vectors;
}
