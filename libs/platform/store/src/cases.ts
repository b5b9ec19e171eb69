import { coalesce, type Fields } from '#platform/core';
import { LEXICAL_MODEL } from '#retrieval/lexical';
import { LRUCache } from 'lru-cache';
import type { Database } from './database.js';
import { modelOf, readVector, sketchLiteral } from './encoding.js';

export interface StoredCase {
  ref: number;
  id: string;
  text: string;
  fields: Fields;
  /** Only in the space of a hosted model. */
  vector?: Float32Array;
}

export interface ListedCase extends StoredCase {
  key: string;
  sketch: string;
}

export interface CaseQuery {
  pipeline: string;
  space: string;
  /** The event's vector, or the sketch of a listed case. */
  near: Float32Array | Pick<ListedCase, 'sketch'>;
  /** An event is never its own evidence. */
  exceptKey: string;
  wanted: number;
}

export function isSemantic(space: string): boolean {
  return modelOf(space) !== LEXICAL_MODEL;
}

/** What `put_case` takes. */
export function caseVector(pipeline: string, space: string, mean: Float32Array): object {
  return { space, sketch: sketchLiteral(pipeline, space, mean), semantic: isSemantic(space) };
}

/** Reads confirmed cases. */
export class Cases {
  private readonly shortlist = coalesce(
    (queries: object[]) => this.database.call<StoredCase[][]>('nearest_cases', queries),
    16,
  );
  private readonly vectors = new LRUCache<string, Float32Array>({
    maxSize: 64 * 2 ** 20,
    sizeCalculation: (v) => v.byteLength,
  });

  constructor(private readonly database: Database) {}

  /** The cases nearest by sketch, in no exact order. */
  async nearest({ pipeline, space, near, exceptKey, wanted }: CaseQuery): Promise<StoredCase[]> {
    const sketch = 'sketch' in near ? `x${near.sketch}` : sketchLiteral(pipeline, space, near);
    return this.withVectors(space, await this.shortlist({ pipeline, space, sketch, except_key: exceptKey, wanted }));
  }

  /** Up to `limit` cases, a fair sample if there are more. They come without vectors. */
  async sample(pipeline: string, space: string, limit: number): Promise<ListedCase[]> {
    const cases: ListedCase[] = [];
    while (cases.length < limit) {
      const args = { pipeline, space, after: cases.at(-1)?.key ?? '', limit: Math.min(200, limit - cases.length) };
      const page = await this.database.call<ListedCase[]>('list_cases', args);
      if (page.length === 0) break;
      cases.push(...page);
    }
    return cases;
  }

  /** Adds their vectors if the space has them, and leaves out any that has been erased since it was read. */
  async withVectors(space: string, cases: StoredCase[]): Promise<StoredCase[]> {
    if (!isSemantic(space)) return cases;
    const keyOf = ({ ref }: StoredCase): string => `${space} ${ref}`;
    const missing = cases.filter((item) => !this.vectors.has(keyOf(item)));
    if (missing.length > 0) {
      const packed = await this.database.call<Record<number, string>>('case_vectors', {
        space,
        refs: missing.map(({ ref }) => ref),
      });
      for (const item of missing) if (packed[item.ref]) this.vectors.set(keyOf(item), readVector(packed[item.ref]!));
    }
    return cases.map((item) => ({ ...item, vector: this.vectors.get(keyOf(item)) })).filter(({ vector }) => vector);
  }
}
