import { randomUUID } from 'node:crypto';
import type { Content, Header, SettlementData } from '#contracts/messages';
import { coalesce, type Decision, type DecisionResult, type Fields } from '#platform/core';
import { caseVector } from './cases.js';
import type { Database } from './database.js';
import { storableJson } from './encoding.js';
import { eventColumns, historyOf, revisionOf, type EventKey, type EventRow } from './rows.js';

/** `open` when the revision should be decided; `settlement` is one that this delivery may have yet to announce. */
export interface SettlementState {
  open?: string;
  /** The database has lost the event since it was written, as in a fail-over. */
  missing?: boolean;
  settlement?: SettlementData;
}

/** The database is the referee: of all deliveries of an event, one decision counts. */
export class Settlements {
  private readonly standings = coalesce(
    (items: object[]) => this.database.call<SettlementState[]>('standings', items),
    128,
  );
  private readonly settleMany = coalesce(
    (items: object[]) => this.database.call<(SettlementData | null)[]>('settle', items),
    128,
  );

  constructor(private readonly database: Database) {}

  standing(header: Header): Promise<SettlementState> {
    return this.standings({ ...revisionOf(header), run: header.run?.id });
  }

  /** @returns the settlement to announce, which may be an earlier one, or null if the event is gone or outdated. */
  settle(header: Header, { status, decision, note, dropped: quiet }: DecisionResult): Promise<SettlementData | null> {
    const decisionJson = decision ? storableJson(decision) : '';
    return this.settleMany({ ...revisionOf(header), run: header.run?.id, status, decisionJson, note, quiet });
  }

  /** `name` tells one failure from the next, so that the same dead letter counts once. */
  fail(header: Header, content: Content, name: string, note: string): Promise<SettlementData | null> {
    return this.database.call('fail', {
      ...eventColumns(header, content),
      name,
      note,
      history: historyOf(header, content),
    });
  }

  /** Records a person's answer and makes the event a case. Null if the event has changed since it was read. */
  confirm(
    event: EventRow,
    decision: Decision,
    confirmed: Fields,
    means: Map<string, Float32Array>,
  ): Promise<SettlementData | null> {
    return this.database.call('confirm', {
      ...revisionOf(event),
      name: `feedback-${randomUUID().slice(0, 8)}`,
      status: decision.open?.length ? 'needs_review' : 'decided',
      decisionJson: storableJson(decision),
      confirmed,
      over: event.decision,
      overConfirmed: event.confirmed,
      means: [...means].map(([space, vector]) => caseVector(event.pipeline, space, vector)),
    });
  }

  /** Oldest first. */
  of({ pipeline, key }: EventKey): Promise<SettlementData[]> {
    return this.database.call('get_settlements', { pipeline, key });
  }
}
