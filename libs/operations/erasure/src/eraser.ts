import { Archive, MessageStore, purgeEvent, type EventRef } from '#platform/bus';
import { Store, type Revision } from '#platform/store';
import { Injectable } from '@nestjs/common';

/** Longer than a worker normally takes from reading an event to publishing its result. */
const SECOND_SWEEP_MS = 30_000;

@Injectable()
export class Eraser {
  constructor(
    private readonly store: Store,
    private readonly archive: Archive,
    private readonly messageStore: MessageStore,
  ) {}

  /** @returns false if there was nothing to erase. */
  async erase(about: EventRef): Promise<boolean> {
    const [{ event }, archived] = await Promise.all([this.store.events.get(about), this.archive.latestRevision(about)]);
    const revision = Math.max(event?.revision ?? 0, archived);
    if (revision > 0) await this.eraseUpTo({ ...about, revision });
    return revision > 0;
  }

  /** The database goes first: from then on it refuses whatever is still in flight. */
  async eraseUpTo(event: Revision): Promise<void> {
    await this.store.erasures.erase(event);
    await purgeEvent(this.messageStore, event);
  }

  /** Purges the streams a second time, for messages that were in flight during the first purge or that a crash left. */
  async sweep(stop: AbortSignal): Promise<void> {
    for (let due = true; due && !stop.aborted;) {
      const erasures = await this.store.erasures.unswept(SECOND_SWEEP_MS);
      for (const erasure of erasures) {
        await purgeEvent(this.messageStore, erasure);
        await this.store.erasures.markSwept(erasure);
      }
      due = erasures.length > 0;
    }
  }
}
