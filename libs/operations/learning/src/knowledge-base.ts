import type { KnowledgeDocument } from '#contracts/api';
import { documentKey, ReceivedSchema, Source } from '#contracts/messages';
import type { Pipeline } from '#contracts/pipeline';
import { Settings } from '#contracts/settings';
import { MAX_ID_LENGTH } from '#ingest/payload';
import { readDocument, type Document } from '#ingest/text';
import { Eraser } from '#operations/erasure';
import { Archive } from '#platform/bus';
import { BadInput, cleanText, digest } from '#platform/core';
import { Store } from '#platform/store';
import { create } from '@bufbuild/protobuf';
import { Inject, Injectable } from '@nestjs/common';
import { newHeader } from './new-header.js';

/** The payload that marks a document as loaded from the pipeline's `knowledge` key, so the seeder may remove it. */
export const SEEDED_PAYLOAD = '{"shipped":true}';

/** These can be refused for their size before they are parsed. */
const ALL_TEXT = /\.(?:txt|mdx?|markdown)$/i;

/** A pipeline's documents. They are archived as extracted text, so a rebuild needs no file. */
@Injectable()
export class KnowledgeBase {
  constructor(
    @Inject(Settings) private readonly settings: Settings,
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
    if (id.length > MAX_ID_LENGTH || id !== cleanText(id) || !id.trim()) {
      throw new BadInput('invalid_id', 'That is no usable id.', {
        field: 'id',
        remedy: `Use up to ${MAX_ID_LENGTH} characters of text.`,
      });
    }
    if (ALL_TEXT.test(file.name)) this.checkSize(file.bytes.length);
    const { title, sections } = await read(file);
    this.checkSize(sections.reduce((sum, { text }) => sum + Buffer.byteLength(text), 0));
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

  /**
   * Limits the text, not the file, which may be large because of images. The text has the same limit as an event's
   * body.
   */
  private checkSize(bytes: number): void {
    const limit = this.settings.PRECEDENT_MAX_BODY_BYTES;
    if (bytes <= limit) return;
    throw new BadInput('document_too_large', `The document holds ${bytes} bytes of text, and the limit is ${limit}.`, {
      field: 'body',
      remedy: 'Split it into several documents, or raise PRECEDENT_MAX_BODY_BYTES.',
      status: 413,
    });
  }
}

function read({ name, bytes }: { name: string; bytes: Buffer }): Promise<Document> {
  return readDocument(name, bytes).catch((cause: unknown) => {
    // The parser has run out of stack.
    if (!(cause instanceof RangeError)) throw cause;
    throw new BadInput('unreadable_document', `${name} has a paragraph too long, or nesting too deep, to be read.`, {
      field: 'body',
      remedy: 'Break it up, or save it as a .txt file.',
      cause,
    });
  });
}
