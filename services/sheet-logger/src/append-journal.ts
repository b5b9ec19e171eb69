import { KeyValueStore, type Bus } from '#platform/bus';
import { batchBySize, Outage } from '#platform/core';
import { rowHash, type LogTable, type RowLog } from '#providers/outputs';
import { addToRangeSet, includes, type RangeSet } from './range-set.js';
import type { Row } from './rows.js';

export interface JournalEntry {
  /** The settlement's place in its stream. */
  sequence: number;
  row: Row | undefined;
}

interface State {
  logged: RangeSet;
  /** An append that is not known to have finished. The keys are a stored format: `marks` are the rows' hashes. */
  pending?: { page: LogTable; before: number; marks: string[]; sequences: number[] };
}

const KEY = 'rows';
const MAX_APPEND_BYTES = 1_500_000;

/**
 * Makes appends happen once, though a sheet has no idempotency key. Each is recorded on the bus before it
 * is made; if that record is still pending at the next write, the log is searched for its rows.
 */
export class AppendJournal {
  private readonly records: KeyValueStore<State>;
  private readonly ends = new Map<string, number>();
  private state: State = { logged: [] };
  private version: number | undefined;

  constructor(
    private readonly log: RowLog,
    bus: Bus,
  ) {
    this.records = new KeyValueStore(bus, 'state', 'ledger');
  }

  waitForQuota(): Promise<void> {
    return this.log.waitForQuota();
  }

  async write(entries: JournalEntry[]): Promise<void> {
    if (!entries.some(({ row }) => row)) return;
    await this.load();
    await this.resolvePending();
    const rowless = entries.flatMap(({ sequence, row }) => (row ? [] : [sequence]));
    this.state = { logged: addToRangeSet(this.state.logged, rowless) };

    const due = entries.filter(
      (entry): entry is JournalEntry & { row: Row } => !includes(this.state.logged, entry.sequence) && !!entry.row,
    );
    for (const ofTable of Map.groupBy(due, ({ row }) => this.log.nameOf(row.table)).values()) {
      for (const part of batchBySize(MAX_APPEND_BYTES, ofTable, bytesOf)) await this.append(part);
    }
  }

  private async append(entries: (JournalEntry & { row: Row })[]): Promise<void> {
    const { table } = entries[0]!.row;
    const name = this.log.nameOf(table);
    const before = this.ends.get(name) ?? (await this.log.open(table));
    const [rows, sequences] = [entries.map(({ row }) => row.cells), entries.map(({ sequence }) => sequence)];

    await this.log.waitForQuota();
    await this.save({
      logged: this.state.logged,
      pending: { page: table, before, marks: rows.map(rowHash), sequences },
    });
    this.ends.delete(name);
    this.ends.set(name, await this.log.append(table, rows));
    await this.save({ logged: addToRangeSet(this.state.logged, sequences) });
  }

  private async resolvePending(): Promise<void> {
    const { logged, pending } = this.state;
    if (!pending) return;
    const end = await this.log.findAppend(pending.page, { before: pending.before, hashes: pending.marks });
    await this.save({ logged: end !== undefined ? addToRangeSet(logged, pending.sequences) : logged });
  }

  private async load(): Promise<void> {
    const stored = await this.records.get(KEY);
    // Another replica has written since, so the cached ends are stale.
    if (stored?.version !== this.version) this.ends.clear();
    [this.state, this.version] = [stored?.value ?? { logged: [] }, stored?.version];
  }

  /** The version fences off a replica that has lost its lease without knowing. */
  private async save(state: State): Promise<void> {
    const version = await this.records.compareAndSwap(KEY, state, this.version);
    if (version === undefined) {
      throw new Outage('nats', 'Another sheet-logger has written meanwhile.', { remedy: 'This passes by itself.' });
    }
    [this.state, this.version] = [state, version];
  }
}

function bytesOf({ row }: { row: Row }): number {
  return Buffer.byteLength(JSON.stringify(row.cells));
}
