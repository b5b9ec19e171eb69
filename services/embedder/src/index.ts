import type { Service } from '#platform/runtime';
import { EmbeddersModule } from '#providers/embeddings';
import { Module } from '@nestjs/common';
import { Embedder } from './embedder.js';

@Module({ imports: [EmbeddersModule], controllers: [Embedder] })
class EmbedderModule {}

export const service: Service = { name: 'embedder', module: EmbedderModule };
