import type { Service } from '#platform/runtime';
import { Module } from '@nestjs/common';
import { FailureRecorder } from './failure-recorder.js';
import { VectorResponder } from './vector-responder.js';
import { VectorWriter } from './vector-writer.js';

@Module({ controllers: [VectorWriter, FailureRecorder], providers: [VectorResponder] })
class VectorWriterModule {}

export const service: Service = { name: 'vector-writer', module: VectorWriterModule, usesDatabase: true };
