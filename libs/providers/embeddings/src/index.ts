export { builtinEmbedder } from './builtin.js';
export { createEmbedder, createReranker, EMBEDDERS, embeddingModel, RERANKERS } from './create.js';
export type { Embedder, Quota, Reranker } from './embedder.js';
export { TextEmbedder } from './text-embedder.js';
export { Embedders } from './embedders.js';
export { EmbeddersModule } from './embedders.module.js';
