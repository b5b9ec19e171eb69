import { EmbeddedSchema, type Chunked } from '#contracts/messages';
import { outgoingMessage, stages, subjects } from '#platform/bus';
import { Consumes, done, handleEach, type Delivery, type Outcomes } from '#platform/consumer';
import { packVectors } from '#platform/core';
import { Embedders } from '#providers/embeddings';
import { Controller } from '@nestjs/common';

@Controller()
export class Embedder {
  constructor(private readonly embedders: Embedders) {}

  /** Each event asks for its own texts; the embedder joins those of all events in flight into full calls. */
  @Consumes(stages.embedder)
  embed(batch: Delivery<Chunked>[]): Outcomes {
    return handleEach(batch, async ({ message: { content, chunks, chunking }, header, lane }) => {
      const embedder = this.embedders.configured[lane];
      const texts = chunks.map(({ heading, text }) => (heading ? `${heading}\n${text}` : text));
      const vectors = packVectors(await embedder.embed(texts, 'document'));
      const embedded = { header, content, chunks, chunking, model: embedder.model, vectors };
      return done(outgoingMessage(subjects.queue('embedded', lane, header), EmbeddedSchema, embedded));
    });
  }
}
