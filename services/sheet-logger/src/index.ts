import { Settings } from '#contracts/settings';
import { Bus } from '#platform/bus';
import type { Service } from '#platform/runtime';
import { createLogBook } from '#providers/outputs';
import { Module } from '@nestjs/common';
import { Ledger } from './ledger.js';
import { SheetLogger } from './sheet-logger.js';

@Module({
  controllers: [SheetLogger],
  providers: [
    {
      provide: Ledger,
      inject: [Settings, Bus],
      useFactory: async (settings: Settings, bus: Bus) => new Ledger(await createLogBook(settings), bus),
    },
  ],
})
class SheetLoggerModule {}

export const service: Service = { name: 'sheet-logger', module: SheetLoggerModule };
