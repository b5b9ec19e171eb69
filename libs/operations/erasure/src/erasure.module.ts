import { Module } from '@nestjs/common';
import { Eraser } from './eraser.js';
import { Retention } from './retention.js';

@Module({ providers: [Eraser, Retention], exports: [Eraser, Retention] })
export class ErasureModule {}
