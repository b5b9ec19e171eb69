import type { Settings } from '#contracts/settings';
import { BadInput, httpFault, messageOf, Outage } from '#platform/core';
import { leanFetch } from '#platform/http-client';
import { observeCall } from '#platform/telemetry';
import { CohereClientV2, CohereError } from 'cohere-ai';
import type { Quota, Reranker } from './embedder.js';
import type { Endpoint } from './hosted-embedder.js';

const TIMEOUT_MS = 30_000;
const EMBED_REMEDY = 'Check COHERE_API_KEY, COHERE_MODEL and COHERE_BASE_URL.';
const RERANK_REMEDY = 'Check COHERE_API_KEY, COHERE_RERANK_MODEL and COHERE_BASE_URL.';

/** The one size that every full model offers. From v4 on it has to be asked for; v3 refuses the parameter. */
const DIMENSIONS = 1024;
const HAS_CHOICE_OF_SIZE = /^embed-v[45]\./;
const HAS_FIXED_SIZE = /^embed-(english|multilingual)-v3\.0$/;

const USD_PER_MILLION_TOKENS = new Map([
  ['embed-english-v3.0', 0.1],
  ['embed-v4.0', 0.12],
  ['embed-v5.0-fast', 0.08],
]);

export function cohereEndpoint(settings: Settings, key: string, quota: Quota): Endpoint {
  const client = connect(settings, key);
  const model = settings.COHERE_MODEL;
  // Left out and not undefined, which the SDK would send as null.
  const size = HAS_CHOICE_OF_SIZE.test(model) ? { outputDimension: DIMENSIONS } : {};
  return {
    provider: 'cohere',
    model,
    dimensions: HAS_FIXED_SIZE.test(model) ? DIMENSIONS : size.outputDimension,
    usdPerMillionTokens: USD_PER_MILLION_TOKENS.get(model),
    quota,
    setupRemedy: EMBED_REMEDY,
    async call({ texts, purpose, encoding, trial }) {
      const inputType = `search_${purpose}` as const;
      const reply = await client
        .embed({ model, texts, inputType, embeddingTypes: [encoding], truncate: 'END', ...size })
        .catch((error: unknown) => Promise.reject(faultOf(error, EMBED_REMEDY, trial)));
      // The SDK passes on whatever came, so none of its types can be relied on.
      const vectors = reply?.embeddings?.base64 ?? reply?.embeddings?.float;
      return { vectors, tokens: reply?.meta?.billedUnits?.inputTokens };
    },
  };
}

export function cohereReranker(settings: Settings, key: string): Reranker {
  const client = connect(settings, key);
  const model = settings.COHERE_RERANK_MODEL;
  const attributes = {
    'gen_ai.operation.name': 'rerank',
    'gen_ai.provider.name': 'cohere',
    'gen_ai.request.model': model,
  };
  const setupFault = (message: string): Outage =>
    new Outage('embeddings', message, { remedy: RERANK_REMEDY, setup: true });

  const call = (query: string, documents: string[], trial: boolean): ReturnType<Reranker['rerank']> =>
    observeCall({ provider: 'cohere', operation: 'rerank', name: `rerank ${model}`, attributes }, async () => {
      const reply = await client
        .rerank({ model, query, documents })
        .catch((error: unknown) => Promise.reject(faultOf(error, RERANK_REMEDY, trial)));
      const results = Array.isArray(reply?.results) ? reply.results : [];
      const ranked = results.map(({ index, relevanceScore }) => ({ index, score: relevanceScore }));
      if (ranked.length === 0 || !ranked.every(({ index, score }) => index in documents && Number.isFinite(score))) {
        throw setupFault('Cohere did not return a ranking of the documents.');
      }
      return ranked.sort((a, b) => b.score - a.score);
    });

  return {
    async rerank(query, documents) {
      // Cohere refuses a list with nothing to read.
      if (!documents.some((text) => text.trim())) return documents.map((_, index) => ({ index, score: 0 }));
      try {
        return await call(query, documents, false);
      } catch (error) {
        if (!(error instanceof BadInput)) throw error;
        await call('test', ['test'], true).catch((again: unknown) => {
          throw again instanceof BadInput ? setupFault(again.message) : again;
        });
        throw error;
      }
    },
  };
}

function connect(settings: Settings, token: string): CohereClientV2 {
  return new CohereClientV2({
    token,
    baseUrl: settings.COHERE_BASE_URL,
    maxRetries: 0,
    // The deadline is leanFetch's. The SDK's own timer outlives a failed call and would hold the process open.
    timeoutInSeconds: 0,
    fetch: leanFetch(TIMEOUT_MS),
  });
}

function faultOf(error: unknown, setupRemedy: string, trial: boolean): Error {
  const answer = error instanceof CohereError && error.statusCode ? error : undefined;
  // Cohere's own words can quote the texts or part of the key.
  const complaint = trial && answer?.statusCode === 400 ? (answer.body as { message?: string })?.message : undefined;
  return httpFault({
    dependency: 'embeddings',
    provider: 'Cohere',
    status: answer?.statusCode,
    detail: answer ? complaint : messageOf(error),
    retryAfter: answer?.rawResponse?.headers.get('retry-after'),
    setupRemedy,
  });
}
