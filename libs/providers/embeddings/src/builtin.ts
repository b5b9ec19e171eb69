import { embedLexically, LEXICAL_MODEL } from '#retrieval/lexical';
import type { Embedder } from './embedder.js';

export const builtinEmbedder: Embedder = {
  model: LEXICAL_MODEL,
  semantic: false,
  // A batch holds the event loop, so it is kept to a few milliseconds of work.
  maxBatch: 64,
  embed: (texts) => Promise.resolve(texts.map((text) => embedLexically(text))),
};
