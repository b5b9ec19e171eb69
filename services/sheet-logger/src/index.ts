import { Settings } from '#contracts/settings';
import { Bus } from '#platform/bus';
import type { Service } from '#platform/runtime';
import { createRowLog } from '#providers/outputs';
import { Module } from '@nestjs/common';
import { AppendJournal } from './append-journal.js';
import { SheetLogger } from './sheet-logger.js';

@Module({
  controllers: [SheetLogger],
  providers: [
    {
      provide: AppendJournal,
      inject: [Settings, Bus],
      useFactory: async (settings: Settings, bus: Bus) => new AppendJournal(await createRowLog(settings), bus),
    },
  ],
})
class SheetLoggerModule {}

export const service: Service = { name: 'sheet-logger', module: SheetLoggerModule };
