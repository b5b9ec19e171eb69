import { randomUUID } from 'node:crypto';
import { HeaderSchema, type Header, type Source } from '#contracts/messages';
import type { Pipeline } from '#contracts/pipeline';
import { create } from '@bufbuild/protobuf';

/** For a case or a document, which arrives in no producer's trace. */
export function newHeader(pipeline: Pipeline, id: string, key: string, source: Source): Header {
  const traceId = randomUUID().replaceAll('-', '');
  return create(HeaderSchema, { pipeline: pipeline.name, id, key, source, receivedAt: Date.now(), traceId });
}
