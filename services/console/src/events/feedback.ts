import type { EventRecord } from '#contracts/api';
import { eventKey, parseDecision, recordOf } from '#contracts/messages';
import type { Pipeline } from '#contracts/pipeline';
import { changedFields, humanDecision, Precedents } from '#decision/flow';
import { AccuracyMonitor } from '#decision/monitor';
import { RedactionService } from '#ingest/accept';
import { checkLabels } from '#ingest/payload';
import { MessageStore, settlementMessage } from '#platform/bus';
import { BadInput, pause, type Fields, type JsonObject } from '#platform/core';
import { headerOfRow, Store, type EventRow } from '#platform/store';
import { metrics } from '#platform/telemetry';
import { Injectable } from '@nestjs/common';
import { EventReader } from './event-reader.js';

const STORING_WAIT_MS = 10_000;

/** A person's answer: it settles the event and makes it a confirmed case. */
@Injectable()
export class Feedback {
  constructor(
    private readonly reader: EventReader,
    private readonly store: Store,
    private readonly precedents: Precedents,
    private readonly monitor: AccuracyMonitor,
    private readonly messageStore: MessageStore,
    private readonly redaction: RedactionService,
  ) {}

  async give(pipeline: Pipeline, id: string, sent: JsonObject, reason = ''): Promise<EventRecord> {
    const state = await this.store.pipelines.get(pipeline.name);
    const given = await this.precedents.spelledAsKnown(pipeline, state, checkLabels(pipeline, sent));
    const why = await this.redaction.text(pipeline, reason.trim());
    const first = await this.stored(pipeline, id);
    // A concurrent decision or answer is merged on the next pass. A new revision fails, since the person has not seen it.
    for (let row = first; row.revision === first.revision; row = await this.stored(pipeline, id)) {
      const record = await this.record(pipeline, row, given, why);
      if (record) return record;
    }
    throw notReady('The event was revised while the feedback was being saved.');
  }

  /** @returns undefined if the row is out of date. */
  private async record(
    pipeline: Pipeline,
    row: EventRow,
    given: Fields,
    reason: string,
  ): Promise<EventRecord | undefined> {
    const before = parseDecision(row.decision);
    const decision = humanDecision(pipeline.decision!, { status: row.status, decision: before }, given, reason);
    // Only what a person has said goes into the case; the other fields are still the system's guesses.
    const confirmed = { ...row.confirmed, ...given };
    const settlement = await this.store.settlements.confirm(
      row,
      decision,
      confirmed,
      await this.store.events.meanVectors(row),
    );
    if (!settlement) return undefined;

    // If this fails the caller tries again, gets the same settlement, and publishes it then.
    const header = headerOfRow(row);
    await this.messageStore.send(settlementMessage(header, row.payload, settlement));
    if (before && before.decided_by !== 'human') {
      const agreed = String(changedFields(before, given).length === 0);
      metrics.feedback.inc({ pipeline: row.pipeline, status: row.status, decided_by: before.decided_by, agreed });
    }
    if (before) await this.monitor.observe(pipeline, before, row.settled_at ?? 0, given);
    return recordOf(header, row.payload, settlement);
  }

  /** Feedback may come straight after the 202, before the event has its vectors. */
  private async stored(pipeline: Pipeline, id: string): Promise<EventRow> {
    const { revision } = await this.reader.get(pipeline, id);
    for (const deadline = Date.now() + STORING_WAIT_MS; Date.now() < deadline; await pause(50)) {
      const { event } = await this.store.events.get({ pipeline: pipeline.name, key: eventKey(id) });
      if (event && event.revision >= revision) return event;
    }
    throw notReady('The event has not been stored yet.');
  }
}

function notReady(message: string): BadInput {
  return new BadInput('not_ready', message, { remedy: 'Read the event again and repeat the feedback.', status: 409 });
}
