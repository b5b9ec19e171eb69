import type { KnowledgeDocument } from '#api';
import { Archive } from '#bus';
import { BadInput, cleanText, digest } from '#core';
import { documentKey, ReceivedSchema, Source } from '#messages';
import type { Pipeline } from '#pipeline';
import { Store } from '#store';
import { create } from '@bufbuild/protobuf';
import { Injectable } from '@nestjs/common';
import { Eraser } from '../events/eraser.js';
import { newHeader } from './new-header.js';

/** In a document's payload, which has no other use: it came from the pipeline's `knowledge` key. */
export const SHIPPED = '{"shipped":true}';

/** A pipeline's documents. They are archived as extracted text, so a rebuild needs no file. */
@Injectable()
export class Knowledge {
  constructor(
    private readonly archive: Archive,
    private readonly store: Store,
    private readonly eraser: Eraser,
  ) {}

  async put(
    pipeline: Pipeline,
    id: string,
    file: { name: string; bytes: Buffer },
    payloadJson = '{}',
  ): Promise<KnowledgeDocument> {
    if (id.length > 512 || id !== cleanText(id) || !id.trim()) {
      throw new BadInput('invalid_id', 'That is no usable id.', {
        field: 'id',
        remedy: 'Use up to 512 characters of text.',
      });
    }
    const { readDocument } = await import('#documents');
    const { title, sections } = await readDocument(file.name, file.bytes);
    const header = newHeader(pipeline, id, documentKey(id), Source.KNOWLEDGE);
    const received = { ...create(ReceivedSchema, { payloadJson, title, sections }), header };
    await this.archive.replace(received, digest(JSON.stringify([title, sections])));
    return { id, title, received_at: new Date(header.receivedAt).toISOString() };
  }

  async list(pipeline: Pipeline): Promise<KnowledgeDocument[]> {
    const rows = await Array.fromAsync(this.store.events.all(pipeline.name, 'knowledge'));
    return rows.map(({ id, title, received_at }) => ({
      id,
      title: title ?? id,
      received_at: new Date(received_at).toISOString(),
    }));
  }

  remove(pipeline: Pipeline, id: string): Promise<boolean> {
    return this.eraser.erase({ pipeline: pipeline.name, key: documentKey(id) });
  }
}
