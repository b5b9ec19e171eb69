import { required, type Settings } from '#contracts/settings';
import { builtinEmbedder } from './builtin.js';
import type { Embedder, Quota, Reranker } from './embedder.js';
import { HostedEmbedder } from './hosted-embedder.js';
import { openAiEndpoint } from './openai.js';

/** The name that is stored with every vector. It needs no key and loads no SDK. */
export function embeddingModel(settings: Settings): string {
  switch (settings.PRECEDENT_EMBEDDER) {
    case 'builtin':
      return builtinEmbedder.model;
    case 'cohere':
      return `cohere/${settings.COHERE_MODEL}`;
    case 'openai':
      return `openai/${required(settings, 'EMBEDDINGS_MODEL', 'PRECEDENT_EMBEDDER=openai')}`;
  }
}

export async function createEmbedder(settings: Settings, quota: Quota): Promise<Embedder> {
  switch (settings.PRECEDENT_EMBEDDER) {
    case 'builtin':
      return builtinEmbedder;
    case 'cohere': {
      const key = required(settings, 'COHERE_API_KEY', 'PRECEDENT_EMBEDDER=cohere');
      const { cohereEndpoint } = await import('./cohere.js');
      return new HostedEmbedder(embeddingModel(settings), cohereEndpoint(settings, key, quota));
    }
    case 'openai':
      return new HostedEmbedder(embeddingModel(settings), openAiEndpoint(settings));
  }
}

export async function createReranker(settings: Settings): Promise<Reranker | undefined> {
  if (settings.PRECEDENT_RERANKER === 'none') return undefined;
  const key = required(settings, 'COHERE_API_KEY', 'PRECEDENT_RERANKER=cohere');
  const { cohereReranker } = await import('./cohere.js');
  return cohereReranker(settings, key);
}
