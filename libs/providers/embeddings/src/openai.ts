import { required, type Settings } from '#contracts/settings';
import { httpFault, messageOf } from '#platform/core';
import { send } from '#platform/http-client';
import type { Endpoint } from './hosted-embedder.js';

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

export function openAiEndpoint(settings: Settings): Endpoint {
  const url = new URL(required(settings, 'EMBEDDINGS_BASE_URL', 'PRECEDENT_EMBEDDER=openai'));
  url.pathname = url.pathname.replace(/(\/embeddings)?\/*$/, '/embeddings');
  const model = required(settings, 'EMBEDDINGS_MODEL', 'PRECEDENT_EMBEDDER=openai');
  const key = settings.EMBEDDINGS_API_KEY;
  const headers = { 'content-type': 'application/json', ...(key && { authorization: `Bearer ${key}` }) };

  return {
    provider: 'openai',
    model,
    setupRemedy: FAILURE.setupRemedy,
    async call({ texts, encoding, trial }) {
      const body = JSON.stringify({ model, input: texts, encoding_format: encoding });
      const answer = await send(url, { method: 'POST', headers, body, timeoutMs: TIMEOUT_MS }).catch((error) => {
        throw httpFault({ ...FAILURE, status: undefined, detail: messageOf(error) });
      });
      const { data, usage, error } = parse(answer.text);
      if (answer.status !== 200) {
        // The server's own words can quote the texts or part of the key.
        const detail = trial && answer.status === 400 ? error?.message : undefined;
        throw httpFault({ ...FAILURE, status: answer.status, detail, retryAfter: answer.headers['retry-after'] });
      }
      const inOrder = Array.isArray(data) ? data.toSorted((a, b) => (a?.index ?? 0) - (b?.index ?? 0)) : undefined;
      return { vectors: inOrder?.map((item) => item?.embedding), tokens: usage?.prompt_tokens };
    },
  };
}

function parse(text: string): Reply {
  try {
    return (JSON.parse(text) as Reply | null) ?? {};
  } catch {
    return {};
  }
}
