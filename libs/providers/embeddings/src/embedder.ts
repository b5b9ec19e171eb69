export type EmbeddingPurpose = 'document' | 'query';

export interface Embedder {
  /** Stored with every vector, because only vectors of one model can be compared. */
  readonly model: string;
  readonly maxBatch: number;
  /** One call to the provider, with at most `maxBatch` texts. The vectors have unit length. */
  embed(texts: string[], purpose: EmbeddingPurpose): Promise<Float32Array[]>;
}

/** A provider's limit on inputs, shared between replicas. */
export interface Quota {
  /** Resolves when that many inputs may be sent. */
  take(inputs: number): Promise<void>;
}

/** `name` is the quota's key in the shared store. */
export type QuotaFactory = (name: string, inputsPerMinute: number) => Quota;

export interface Reranker {
  /** Best first. `index` is a position in `documents` and `score` runs from 0 to 1. */
  rerank(query: string, documents: string[]): Promise<{ index: number; score: number }[]>;
}
