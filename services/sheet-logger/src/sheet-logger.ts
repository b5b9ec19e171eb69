import type { Decided } from '#contracts/messages';
import { stages } from '#platform/bus';
import { Consumes, done, type Delivery, type HandlerContext, type Outcomes } from '#platform/consumer';
import { metrics } from '#platform/telemetry';
import { Controller } from '@nestjs/common';
import { AppendJournal } from './append-journal.js';
import { rowFor } from './rows.js';

@Controller()
export class SheetLogger {
  constructor(private readonly journal: AppendJournal) {}

  @Consumes(stages.sheetLogger)
  async log(batch: Delivery<Decided>[], handlerContext: HandlerContext): Promise<Outcomes> {
    const entries = batch.map(({ sequence, pipeline, header, message }) => ({
      sequence,
      row: rowFor(pipeline, header, message),
    }));
    await this.journal.write(entries);
    // Rows gather while the quota recovers, so a busy system makes few, large appends.
    handlerContext.delayNextBatch(this.journal.waitForQuota());

    return batch.map(({ header, message }, index) => {
      if (entries[index]?.row && message.settlement?.name === 'first') {
        metrics.endToEnd.observe(
          { pipeline: header.pipeline, until: 'logged' },
          (Date.now() - header.receivedAt) / 1000,
        );
      }
      return done();
    });
  }
}
