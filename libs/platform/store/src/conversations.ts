import type { Database } from './database.js';

export interface Turn {
  question: string;
  answer: string;
}

/** The memory of `ask`. */
export class Conversations {
  constructor(private readonly database: Database) {}

  /** The latest turns, oldest first. */
  recall(pipeline: string, session: string, limit: number): Promise<Turn[]> {
    return this.database.call('get_turns', { pipeline, session, limit });
  }

  /** Erasing any of `sources` erases the conversation. */
  add(pipeline: string, session: string, turn: Turn, sources: string[]): Promise<void> {
    return this.database.call('add_turn', { pipeline, session, ...turn, sources });
  }

  forget(pipeline: string, before: number): Promise<void> {
    return this.database.call('forget_turns', { pipeline, before });
  }
}
