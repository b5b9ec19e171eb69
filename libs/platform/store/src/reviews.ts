import type { Decision, Fields } from '#platform/core';
import type { Database } from './database.js';
import type { EventRowPage } from './events.js';
import type { EventRow } from './rows.js';

/** An automatic decision, and what a person answered if anyone has. */
export interface ReviewedDecision {
  decision: Omit<Decision, 'reason' | 'evidence'>;
  confirmed: Fields | null;
}

export interface DecisionWindow {
  pipeline: string;
  since: number;
  around: number;
  /** A piece of JSON that the decision must hold, which saves reading the others. */
  holding: string;
  limit: number;
}

/** Reads what waits for a person, and what people have answered. */
export class Reviews {
  constructor(private readonly database: Database) {}

  /** The unsure events and the pending spot checks, oldest first. */
  async queue(pipeline: string, page: { limit: number; cursor?: string | undefined }): Promise<EventRowPage> {
    const { items, more } = await this.database.call<{ items: EventRow[]; more: boolean }>('review_queue', {
      pipeline,
      ...page,
    });
    const last = items.at(-1);
    return { items, next: more ? String(last?.decided_on ?? last?.revision) : null };
  }

  countPendingChecks(pipeline: string): Promise<number> {
    return this.database.call('count_pending_checks', { pipeline });
  }

  /** Spot checks that were answered or have expired, and were due after `since`, latest first. */
  endedChecks(pipeline: string, since: number, limit: number): Promise<ReviewedDecision[]> {
    return this.database.call('ended_checks', { pipeline, since, limit });
  }

  /** The automatic decisions that the help desk has answered since a time, latest first. */
  deskChecks(pipeline: string, since: number, limit: number): Promise<ReviewedDecision[]> {
    return this.database.call('desk_checks', { pipeline, since, limit });
  }

  /** Oldest first. */
  decisions(window: DecisionWindow): Promise<ReviewedDecision[]> {
    return this.database.call('decisions_around', window);
  }
}
