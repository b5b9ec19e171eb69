import { EmbeddersModule } from '#embedders';
import type { Service } from '#runtime';
import { Module } from '@nestjs/common';
import { Embedder } from './embedder.js';

@Module({ imports: [EmbeddersModule], controllers: [Embedder] })
class EmbedderModule {}

export const service: Service = { name: 'embedder', module: EmbedderModule };
