import type { EventPage, EventRecord, eventsQuery } from '#contracts/api';
import { eventKey, recordOf } from '#contracts/messages';
import type { Pipeline } from '#contracts/pipeline';
import { currentRevision, supersedes } from '#ingest/accept';
import { Archive, SettlementLog } from '#platform/bus';
import { recordOfRow, Store } from '#platform/store';
import { Injectable } from '@nestjs/common';
import type { z } from 'zod';
import { notFound } from '../not-found.js';

@Injectable()
export class EventReader {
  constructor(
    private readonly store: Store,
    private readonly archive: Archive,
    private readonly decisions: SettlementLog,
  ) {}

  /** Reads the database and the archive. Only the archive has an event at once, and either can answer while the other is down. */
  async get(pipeline: Pipeline, id: string): Promise<EventRecord> {
    const about = { pipeline: pipeline.name, key: eventKey(id) };
    const [inStore, inArchive] = await Promise.allSettled([
      this.store.events.get(about),
      this.archive.latestRevision(about),
    ]);
    const { event, erasedUpTo } = inStore.status === 'fulfilled' ? inStore.value : { event: null, erasedUpTo: 0 };
    const latest = inArchive.status === 'fulfilled' ? inArchive.value : 0;

    const seen = Math.max(event?.revision ?? 0, event?.last_revision ?? 0, erasedUpTo);
    const archived = latest > seen ? await this.archive.get(latest) : undefined;
    const streams = { archive: this.archive, decisions: this.decisions };
    const current = archived && (await currentRevision(streams, pipeline, archived, 'as settled'));
    if (current && current.revision !== event?.revision && (!event || supersedes(current, event))) {
      const history = (await this.decisions.history(about)).sort((a, b) => a.settledAt - b.settledAt);
      const settlement = history.findLast(({ revision }) => revision === current.revision);
      return recordOf(current.archived.header, current.archived.payloadJson, settlement);
    }
    if (event) return recordOfRow(event);
    for (const source of [inArchive, inStore]) if (source.status === 'rejected') throw source.reason;
    throw notFound('event', pipeline.name, id);
  }

  async list(pipeline: Pipeline, query: z.output<typeof eventsQuery>): Promise<EventPage> {
    const { items, next } = await this.store.events.list({ pipeline: pipeline.name, ...query });
    return { items: items.map(recordOfRow), next };
  }
}
