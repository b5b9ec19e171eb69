import type { EventRecord } from '#contracts/api';
import { DecidedSchema, ReceivedSchema, recordOf, RunSchema, type Header, type Run, type Settlement, type SettlementData } from '#contracts/messages';
import { create } from '@bufbuild/protobuf';
import type { Archived } from './archive.js';
import { letter, parcelOf, type Letter, type Parcel, type Post } from './post.js';
import { STREAMS, subjects, type About } from './streams.js';

/** Announces a settlement. Its subject names it, so announcing it again adds nothing. */
export function announcement(header: Header, payloadJson: string, settlement: SettlementData): Letter {
  const subject = subjects.decided(header, settlement.revision, settlement.name);
  return letter(subject, DecidedSchema, { header: { ...header, run: undefined }, payloadJson, settlement }, true);
}

export interface Watch {
  /** The event's record once this revision or a later one is settled. */
  settled(revision: number, alreadyKnown: boolean): Promise<EventRecord>;
  stop(): void;
}

/** The settlements that have been announced. */
export class DecisionLog {
  constructor(private readonly post: Post) {}

  /** Oldest first. */
  async history(event: About): Promise<Settlement[]> {
    const history = [];
    for await (const stored of this.post.scan(STREAMS.decided, subjects.decided(event, '*', '*'))) {
      const settlement = (await this.post.open(DecidedSchema, parcelOf(stored)))?.settlement;
      if (settlement) history.push(settlement);
    }
    return history;
  }

  /** Sends an archived event back to the chunker with its settlements, so that a database without them gets them too. */
  async replayOf(archived: Archived, { id, decide }: Pick<Run, 'id' | 'decide'>): Promise<Letter> {
    const run = create(RunSchema, { id, decide, history: await this.history(archived.header) });
    return letter(subjects.replayed(archived.header), ReceivedSchema, {
      ...archived,
      header: { ...archived.header, run },
    });
  }

  /** Starts listening at once, so that a settlement cannot slip by between publishing an event and waiting for it. */
  watch(event: About): Watch {
    const filter = subjects.decided(event, '*', '*');
    const subscription = this.post.bus.link.nc.subscribe(filter);
    return {
      stop: () => subscription.unsubscribe(),
      settled: async (revision, alreadyKnown) => {
        const stored = alreadyKnown ? await this.post.read(STREAMS.decided, { last_by_subj: filter }) : null;
        const earlier = stored && (await this.recordIn(parcelOf(stored)));
        if (earlier && earlier.revision >= revision) return earlier;
        for await (const message of subscription) {
          const record = await this.recordIn(message);
          if (record && record.revision >= revision) return record;
        }
        throw new Error('The wait was stopped.');
      },
    };
  }

  private async recordIn(parcel: Parcel): Promise<EventRecord | undefined> {
    const decided = await this.post.open(DecidedSchema, parcel);
    return decided?.header && recordOf(decided.header, decided.payloadJson, decided.settlement);
  }
}
