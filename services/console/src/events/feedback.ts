import type { EventRecord } from '#contracts/api';
import { eventKey, recordOf } from '#contracts/messages';
import type { Pipeline } from '#contracts/pipeline';
import { Answers, Precedents } from '#decision/flow';
import { RedactionService } from '#ingest/accept';
import { checkLabels } from '#ingest/payload';
import { BadInput, pause, type JsonObject } from '#platform/core';
import { headerOfRow, Store, type EventRow } from '#platform/store';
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
    private readonly answers: Answers,
    private readonly redaction: RedactionService,
  ) {}

  async give(pipeline: Pipeline, id: string, sent: JsonObject, reason = ''): Promise<EventRecord> {
    const state = await this.store.pipelines.get(pipeline.name);
    const given = await this.precedents.spelledAsKnown(pipeline, state, checkLabels(pipeline, sent));
    const why = await this.redaction.text(pipeline, reason.trim());
    const first = await this.stored(pipeline, id);
    // A concurrent decision or answer is merged on the next pass. A new revision fails, since the person has not seen it.
    for (let row = first; row.revision === first.revision; row = await this.stored(pipeline, id)) {
      const settlement = await this.answers.record(pipeline, row, given, why);
      if (settlement) return recordOf(headerOfRow(row), row.payload, settlement);
    }
    throw notReady('The event was revised while the feedback was being saved.');
  }

  /** Feedback may come straight after the 202, before the event has its vectors. */
  private async stored(pipeline: Pipeline, id: string): Promise<EventRow> {
    const { revision } = await this.reader.get(pipeline, id);
    for (const deadline = Date.now() + STORING_WAIT_MS; Date.now() < deadline; await pause(50)) {
      const { event } = await this.store.events.get({ pipeline: pipeline.name, key: eventKey(id) });
      if (event && Math.max(event.revision, event.last_revision ?? 0) >= revision) return event;
    }
    throw notReady('The event has not been stored yet.');
  }
}

function notReady(message: string): BadInput {
  return new BadInput('not_ready', message, { remedy: 'Read the event again and repeat the feedback.', status: 409 });
}
