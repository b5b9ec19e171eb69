import type { Service } from '#platform/runtime';
import { EmbeddersModule } from '#providers/embeddings';
import { Module } from '@nestjs/common';
import { EmbedderController } from './embedder.controller.js';

@Module({ imports: [EmbeddersModule], controllers: [EmbedderController] })
class EmbedderModule {}

export const service: Service = { name: 'embedder', module: EmbedderModule };
