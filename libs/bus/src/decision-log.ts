import type { EventRecord } from '#api';
import { DecidedSchema, recordOf, type Header, type Settlement, type SettlementData } from '#messages';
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
