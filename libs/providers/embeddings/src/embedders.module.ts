import { Settings } from '#contracts/settings';
import { Bus } from '#platform/bus';
import { Module } from '@nestjs/common';
import { Embedders } from './embedders.js';

@Module({
  providers: [
    {
      provide: Embedders,
      inject: [Settings, Bus],
      useFactory: (settings: Settings, bus: Bus) => Embedders.create(settings, bus),
    },
  ],
  exports: [Embedders],
})
export class EmbeddersModule {}
