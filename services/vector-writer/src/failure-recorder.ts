import { ContentSchema, recordOf, Source, type DeadLetter } from '#contracts/messages';
import { textOfEvent } from '#ingest/accept';
import { Archive, settlementMessage, stages } from '#platform/bus';
import { Consumes, done, handleEach, type Delivery, type Outcomes } from '#platform/consumer';
import { Store } from '#platform/store';
import { metrics } from '#platform/telemetry';
import { create } from '@bufbuild/protobuf';
import { Controller } from '@nestjs/common';

/** Settles a dead-lettered event as `failed`, so that it is shown, logged and no longer waited for. */
@Controller()
export class FailureRecorder {
  constructor(
    private readonly store: Store,
    private readonly archive: Archive,
  ) {}

  @Consumes(stages.failures)
  record(batch: Delivery<DeadLetter>[]): Outcomes {
    return handleEach(batch, async ({ message: { stage, error }, header, pipeline, sequence }) => {
      const archived = await this.archive.get(header.revision);
      if (archived?.header.key !== header.key) return done();

      const { payloadJson, title } = archived;
      const content = create(ContentSchema, {
        payloadJson,
        title,
        text: pipeline ? textOfEvent(pipeline, recordOf(header, payloadJson), 'own') : '',
      });
      const settlement = await this.store.settlements.fail(header, content, `failed-${sequence}`, `${stage}: ${error}`);
      if (!settlement || header.source !== Source.WEBHOOK) return done();

      if (!settlement.quiet) metrics.decisions.inc({ pipeline: header.pipeline, status: 'failed', decided_by: 'none' });
      return done(settlementMessage(header, payloadJson, settlement));
    });
  }
}
