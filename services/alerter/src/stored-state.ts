import type { Header } from '#contracts/messages';
import type { ActionRecord, ActionRecords, ActionState } from '#platform/bus';
import { getMember } from '#platform/core';

/** One action's part of its event's record, as read at the start of an attempt. */
export class StoredState {
  private constructor(
    private readonly records: ActionRecords,
    private readonly header: Header,
    private readonly action: string,
    private exists: boolean,
    readonly before: ActionState,
  ) {}

  static async read(records: ActionRecords, header: Header, action: string): Promise<StoredState> {
    const record = await records.get(header);
    return new StoredState(records, header, action, record !== undefined, stateIn(record, action));
  }

  /** @returns false, and changes nothing, if the stored state fails `guard` or the event was erased meanwhile. */
  save(change: ActionState, guard: (state: ActionState) => boolean = () => true): Promise<boolean> {
    return this.update((record) => {
      const state = stateIn(record, this.action);
      return guard(state)
        ? { ...record, actions: { ...record.actions, [this.action]: { ...state, ...change } } }
        : undefined;
    });
  }

  /** True for only one of the event's actions within `periodMs`. */
  claimLoopAlert(periodMs: number): Promise<boolean> {
    const now = Date.now();
    return this.update((record) =>
      now < (record.loopAlertAt ?? 0) + periodMs ? undefined : { ...record, loopAlertAt: now },
    );
  }

  private async update(change: (record: ActionRecord) => ActionRecord | undefined): Promise<boolean> {
    let next: ActionRecord | undefined;
    await this.records.update(this.header, (current) => {
      const revision = Math.max(current?.revision ?? 0, this.header.revision);
      return (next = current || !this.exists ? change({ actions: {}, ...current, revision }) : undefined);
    });
    this.exists ||= next !== undefined;
    return next !== undefined;
  }
}

function stateIn(record: ActionRecord | undefined, action: string): ActionState {
  return getMember(record?.actions ?? {}, action) ?? {};
}
