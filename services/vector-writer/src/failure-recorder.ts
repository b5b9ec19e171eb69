import { ContentSchema, Source, type DeadLetter } from '#contracts/messages';
import { droppedBy } from '#contracts/pipeline';
import { tryPrepareArchivedEvent } from '#ingest/accept';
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
      const event =
        pipeline && header.source !== Source.KNOWLEDGE ? tryPrepareArchivedEvent(pipeline, archived) : undefined;
      const content = create(ContentSchema, { payloadJson, title, text: event?.text ?? '', version: event?.version });
      const dropped = event !== undefined && droppedBy(pipeline, event) !== undefined;
      const settlement = await this.store.settlements.fail(
        header,
        content,
        `failed-${sequence}`,
        `${stage}: ${error}`,
        dropped,
      );
      if (!settlement || header.source !== Source.WEBHOOK) return done();

      if (!settlement.quiet) metrics.decisions.inc({ pipeline: header.pipeline, status: 'failed', decided_by: 'none' });
      return done(settlementMessage(header, payloadJson, settlement));
    });
  }
}
