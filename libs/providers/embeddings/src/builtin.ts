import { defineProvider } from '#contracts/settings';
import { embedLexically, LEXICAL_MODEL } from '#retrieval/lexical';
import type { Embedder, QuotaFactory } from './embedder.js';

export const builtinEmbedder: Embedder = {
  model: LEXICAL_MODEL,
  // A batch holds the event loop, so it is kept to a few milliseconds of work.
  maxBatch: 64,
  embed: (texts) => Promise.resolve(texts.map((text) => embedLexically(text))),
};

export const builtin = defineProvider({
  name: 'builtin',
  variables: {},
  describe: () => LEXICAL_MODEL,
  create: (_settings, _quotaFor: QuotaFactory) => builtinEmbedder,
});
