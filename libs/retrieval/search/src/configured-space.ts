import { chunkingId } from '#contracts/messages';
import type { Pipeline } from '#contracts/pipeline';
import type { Settings } from '#contracts/settings';
import { spaceOf } from '#platform/store';
import { embeddingModel } from '#providers/embeddings';

/** The vector space that a pipeline's new vectors go to. It needs no provider key. */
export function configuredSpace(settings: Settings, pipeline: Pipeline): string {
  return spaceOf(embeddingModel(settings), chunkingId(pipeline.chunk));
}
