import type { Service } from '#platform/runtime';
import { Module } from '@nestjs/common';
import { Chunker } from './chunker.js';

@Module({ controllers: [Chunker] })
class ChunkerModule {}

export const service: Service = { name: 'chunker', module: ChunkerModule };
