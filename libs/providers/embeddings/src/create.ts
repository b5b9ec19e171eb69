import { chooseProvider, type Provider, type Settings } from '#contracts/settings';
import type { Embedder, QuotaFactory, Reranker } from './embedder.js';
import * as embedders from './registered-embedders.js';
import * as rerankers from './registered-rerankers.js';

export const EMBEDDERS: Provider<Embedder, QuotaFactory>[] = Object.values(embedders);
export const RERANKERS: Provider<Reranker>[] = Object.values(rerankers);

/** The name that is stored with every vector. It needs no key and loads no SDK. */
export function embeddingModel(settings: Settings): string {
  return chooseProvider(EMBEDDERS, settings)!.describe(settings);
}

export async function createEmbedder(settings: Settings, quotaFor: QuotaFactory): Promise<Embedder> {
  return chooseProvider(EMBEDDERS, settings)!.create(settings, quotaFor);
}

export async function createReranker(settings: Settings): Promise<Reranker | undefined> {
  return chooseProvider(RERANKERS, settings)?.create(settings);
}
