import type { EventRecord } from '#contracts/api';
import {
  DecidedSchema,
  ReceivedSchema,
  recordOf,
  RunSchema,
  type Header,
  type Run,
  type Settlement,
  type SettlementData,
} from '#contracts/messages';
import { create } from '@bufbuild/protobuf';
import type { ArchivedEvent } from './archive.js';
import {
  outgoingMessage,
  rawMessageOf,
  type MessageStore,
  type OutgoingMessage,
  type RawMessage,
} from './message-store.js';
import { STREAMS, subjects, type EventRef } from './streams.js';

/** The message that publishes a settlement. The subject holds the settlement's name, so a repeat is refused. */
export function settlementMessage(header: Header, payloadJson: string, settlement: SettlementData): OutgoingMessage {
  const subject = subjects.decided(header, settlement.revision, settlement.name);
  return outgoingMessage(
    subject,
    DecidedSchema,
    { header: { ...header, run: undefined }, payloadJson, settlement },
    true,
  );
}

export interface SettlementWatch {
  /** The event's record once this revision or a later one is settled. */
  settled(revision: number, alreadyKnown: boolean): Promise<EventRecord>;
  stop(): void;
}

/** Reads the published settlements. */
export class DecisionLog {
  constructor(private readonly messageStore: MessageStore) {}

  /** Oldest first. */
  async history(event: EventRef): Promise<Settlement[]> {
    const history = [];
    for await (const stored of this.messageStore.scan(STREAMS.decided, subjects.decided(event, '*', '*'))) {
      const settlement = (await this.messageStore.open(DecidedSchema, rawMessageOf(stored)))?.settlement;
      if (settlement) history.push(settlement);
    }
    return history;
  }

  /** Sends an archived event back to the chunker with its settlements, so that a database without them gets them too. */
  async replayOf(archived: ArchivedEvent, { id, decide }: Pick<Run, 'id' | 'decide'>): Promise<OutgoingMessage> {
    const run = create(RunSchema, { id, decide, history: await this.history(archived.header) });
    return outgoingMessage(subjects.replayed(archived.header), ReceivedSchema, {
      ...archived,
      header: { ...archived.header, run },
    });
  }

  /** Starts listening at once, so that a settlement cannot slip by between publishing an event and waiting for it. */
  watch(event: EventRef): SettlementWatch {
    const filter = subjects.decided(event, '*', '*');
    const subscription = this.messageStore.bus.connection.nc.subscribe(filter);
    return {
      stop: () => subscription.unsubscribe(),
      settled: async (revision, alreadyKnown) => {
        const stored = alreadyKnown ? await this.messageStore.read(STREAMS.decided, { last_by_subj: filter }) : null;
        const earlier = stored && (await this.recordIn(rawMessageOf(stored)));
        if (earlier && earlier.revision >= revision) return earlier;
        for await (const message of subscription) {
          const record = await this.recordIn(message);
          if (record && record.revision >= revision) return record;
        }
        throw new Error('The wait was stopped.');
      },
    };
  }

  private async recordIn(raw: RawMessage): Promise<EventRecord | undefined> {
    const decided = await this.messageStore.open(DecidedSchema, raw);
    return decided?.header && recordOf(decided.header, decided.payloadJson, decided.settlement);
  }
}
