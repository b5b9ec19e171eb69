import { parseDecision, type SettlementData } from '#contracts/messages';
import { isSolved, type Pipeline } from '#contracts/pipeline';
import type { AccuracyMonitor } from '#decision/monitor';
import { supersedes, tryPrepareArchivedEvent } from '#ingest/accept';
import { settlementMessage, type MessageStore } from '#platform/bus';
import { decidedFields, type Decision, type Fields } from '#platform/core';
import { headerOfRow, type EventRow, type PreviousSettlement, type Store, type TicketState } from '#platform/store';
import { metrics } from '#platform/telemetry';
import { followDesk, followReassignments, readDesk, type DeskView } from './desk-answer.js';
import type { EventToDecide } from './event-to-decide.js';
import { changedFields, DESK, humanDecision } from './human-decision.js';
import type { Precedents } from './precedents.js';

/** What a person answered to. */
export interface Shown {
  status: string;
  decision: Decision | null;
  decidedAt: number;
}

type Rank = NonNullable<TicketState['answered']>;

export function shownBy({ status, decisionJson, decidedAt, settledAt }: PreviousSettlement): Shown {
  return { status, decision: parseDecision(decisionJson), decidedAt: decidedAt ?? settledAt };
}

export function withFeedback(state: TicketState, given: Fields, answered: Rank): TicketState {
  return { ...state, held: { ...state.held, ...given }, feedback: { ...state.feedback, ...given }, answered };
}

/** Records people's answers, whether they come from the console or from the help desk. */
export class Answers {
  constructor(
    private readonly store: Store,
    private readonly precedents: Precedents,
    private readonly monitor: AccuracyMonitor,
    private readonly messageStore: MessageStore,
  ) {}

  async readDesk(
    pipeline: Pipeline,
    event: Pick<EventToDecide, 'payload' | 'text'>,
    decisionJson?: string | null,
  ): Promise<DeskView> {
    const view = readDesk(pipeline, event, parseDecision(decisionJson)?.fields ?? {});
    if (Object.keys(view.values).length === 0) return view;
    const state = await this.store.pipelines.get(pipeline.name);
    return { ...view, values: await this.precedents.spelledAsKnown(pipeline, state, view.values) };
  }

  /** Settles the event with the answer, makes it a case and publishes that. Undefined if the row is out of date. */
  async record(pipeline: Pipeline, row: EventRow, given: Fields, reason: string): Promise<SettlementData | undefined> {
    const previous = await this.store.settlements.previous(row);
    const rank = { revision: row.revision, version: row.version ?? undefined };
    const earlier = stateOf(row, previous);
    let state: TicketState = {
      ...withFeedback(earlier, given, rank),
      version: rank.version,
      fromDesk: undefined,
    };
    const event =
      pipeline.feedback && tryPrepareArchivedEvent(pipeline, { header: headerOfRow(row), payloadJson: row.payload });
    // The desk's values as they are now are older than this answer, however often they are posted again.
    if (event) {
      const desk = await this.readDesk(pipeline, event, row.decision);
      const corrected = correctedFields(previous && shownBy(previous), given);
      state = {
        ...state,
        ...followDesk(pipeline, desk, state, given),
        ...followReassignments(pipeline, desk.values, earlier, { corrected }),
      };
    }
    return this.confirm(pipeline, row, previous, given, state, { reason });
  }

  /**
   * Takes the desk's answer from a revision that came too late to be decided, unless a later answer has been given.
   * @returns false if it has to be tried again, once the current revision is settled.
   */
  async recordLate(pipeline: Pipeline, event: EventToDecide): Promise<boolean> {
    const { key, revision } = event;
    if (isSolved(pipeline, event) !== true) return true;
    const { event: row, erasedUpTo } = await this.store.events.get({ pipeline: pipeline.name, key });
    if (row?.source !== 'webhook' || revision <= erasedUpTo) return true;
    if (row.status === 'accepted') return false;

    const { values } = await this.readDesk(pipeline, event, row.decision);
    const previous = await this.store.settlements.previous(row);
    const state = stateOf(row, previous);
    const rank = { revision, version: event.version };
    const latest = !state.held || (state.answered !== undefined && supersedes(rank, state.answered));
    const given = Object.fromEntries(
      Object.entries(values).filter(([field]) => latest || !Object.hasOwn(state.held!, field)),
    );
    if (Object.keys(given).length === 0) return true;
    const next: TicketState = {
      ...withFeedback(state, given, latest ? rank : (state.answered ?? rank)),
      ...followReassignments(pipeline, {}, state, { answers: given }),
      fromDesk: true,
    };
    return (await this.confirm(pipeline, row, previous, given, next, 'desk')) !== undefined;
  }

  /** Scores the decision that was answered. Call it once the answer is stored. */
  async score(
    pipeline: Pipeline,
    { status, decision, decidedAt }: Shown,
    given: Fields,
    fromDesk: boolean,
  ): Promise<void> {
    if (!decision) return;
    if (decision.decided_by !== 'human') {
      const agreed = String(changedFields(decision, given).length === 0);
      metrics.feedback.inc({ pipeline: pipeline.name, status, decided_by: decision.decided_by, agreed });
    }
    await this.monitor.observe(pipeline, decision, decidedAt, given, fromDesk);
  }

  private async confirm(
    pipeline: Pipeline,
    row: EventRow,
    previous: PreviousSettlement | undefined,
    given: Fields,
    state: TicketState,
    from: 'desk' | { reason: string },
  ): Promise<SettlementData | undefined> {
    // Until its newest revision is settled, an event stands as it was last settled.
    const last =
      previous?.revision === row.revision || ['accepted', 'failed'].includes(row.status) ? previous : undefined;
    const shown = last
      ? shownBy(last)
      : { status: row.status, decision: parseDecision(row.decision), decidedAt: row.settled_at ?? 0 };
    const decision =
      from === 'desk'
        ? humanDecision(pipeline.decision!, shown, given, '', DESK)
        : humanDecision(pipeline.decision!, shown, given, from.reason);
    const settlement = await this.store.settlements.confirm(
      row,
      decision,
      // Only what a person has said goes into the case; the other fields are still the system's guesses.
      { ...row.confirmed, ...given },
      await this.store.events.meanVectors(row),
      {
        previous,
        state,
        decidedOn: last?.decidedOn ?? row.revision,
        ...(from === 'desk' && { kind: 'desk', quiet: true }),
      },
    );
    if (!settlement) return undefined;

    // If this fails the caller tries again, gets the same settlement, and publishes it then.
    await this.messageStore.send(settlementMessage(headerOfRow(row), row.payload, settlement));
    await this.score(pipeline, shown, given, from === 'desk');
    return settlement;
  }
}

/** An imported case's answer is on its row alone. */
function stateOf({ confirmed }: EventRow, previous: PreviousSettlement | undefined): TicketState {
  const state = previous?.state ?? {};
  return confirmed ? { ...state, held: { ...state.held, ...confirmed } } : state;
}

/** The given fields that were open or had another value. */
function correctedFields(shown: Shown | undefined, given: Fields): string[] {
  const settled = shown ? decidedFields(shown) : [];
  return Object.keys(given).filter(
    (field) => !settled.includes(field) || shown?.decision?.fields[field] !== given[field],
  );
}
