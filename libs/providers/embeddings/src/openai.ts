import { defineProvider, httpUrl, requireSetting, secret } from '#contracts/settings';
import { httpFault } from '#platform/core';
import { post } from '#platform/http-client';
import { z } from 'zod';
import type { QuotaFactory } from './embedder.js';
import { HostedEmbedder, type EmbeddingEndpoint } from './hosted-embedder.js';

/** Generous, because a local server may load its model on the first call and run it on a CPU. */
const TIMEOUT_MS = 120_000;

const FAILURE = {
  dependency: 'embeddings',
  provider: 'The embeddings endpoint',
  setupRemedy: 'Check EMBEDDINGS_BASE_URL (it usually ends in /v1), EMBEDDINGS_MODEL and EMBEDDINGS_API_KEY.',
} as const;

interface Reply {
  data?: ({ index?: number; embedding?: unknown } | null)[];
  usage?: { prompt_tokens?: number };
  error?: { message?: string };
}

export const openai = defineProvider({
  name: 'openai',
  chosenBy: 'PRECEDENT_EMBEDDER=openai',
  variables: {
    EMBEDDINGS_BASE_URL: httpUrl
      .optional()
      .describe('An OpenAI-compatible endpoint, such as `http://127.0.0.1:11434/v1`.'),
    EMBEDDINGS_MODEL: z.string().optional().describe('Its model.'),
    EMBEDDINGS_API_KEY: secret.describe('Its key, if it wants one.'),
  },
  requires: ['EMBEDDINGS_MODEL', 'EMBEDDINGS_BASE_URL'],
  describe: (settings) => `openai/${requireSetting(settings, 'EMBEDDINGS_MODEL', 'PRECEDENT_EMBEDDER=openai')}`,
  create: ({ EMBEDDINGS_BASE_URL, EMBEDDINGS_MODEL, EMBEDDINGS_API_KEY }, _quotaFor: QuotaFactory) =>
    new HostedEmbedder(createEndpoint(new URL(EMBEDDINGS_BASE_URL!), EMBEDDINGS_MODEL!, EMBEDDINGS_API_KEY)),
});

function createEndpoint(url: URL, model: string, key: string | undefined): EmbeddingEndpoint {
  url.pathname = url.pathname.replace(/(\/embeddings)?\/*$/, '/embeddings');
  const headers = { ...(key && { authorization: `Bearer ${key}` }) };
  return {
    provider: 'openai',
    model,
    setupRemedy: FAILURE.setupRemedy,
    async call({ texts, encoding, isProbe }) {
      const body = JSON.stringify({ model, input: texts, encoding_format: encoding });
      const answer = await post<Reply>(url, { headers, body, timeoutMs: TIMEOUT_MS }, FAILURE);
      const { data, usage, error } = answer.json;
      if (answer.status !== 200) {
        // The server's own words can quote the texts or part of the key.
        const detail = isProbe && answer.status === 400 ? error?.message : undefined;
        throw httpFault({ ...FAILURE, status: answer.status, detail, retryAfter: answer.headers['retry-after'] });
      }
      const inOrder = Array.isArray(data) ? data.toSorted((a, b) => (a?.index ?? 0) - (b?.index ?? 0)) : undefined;
      return { vectors: inOrder?.map((item) => item?.embedding), tokens: usage?.prompt_tokens };
    },
  };
}
