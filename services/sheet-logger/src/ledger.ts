import { KeyValueStore, type Bus } from '#platform/bus';
import { batchBySize, Outage } from '#platform/core';
import { markOf, type Attempt, type LogBook, type Page } from '#providers/outputs';
import { includes, withNumbers, type Ranges } from './ranges.js';
import type { Row } from './rows.js';

export interface Entry {
  /** The settlement's place in its stream. */
  sequence: number;
  row: Row | undefined;
}

interface State {
  logged: Ranges;
  /** An append that was begun and is not known to have ended. */
  pending?: Attempt & { page: Page; sequences: number[] };
}

const KEY = 'rows';
const MAX_APPEND_BYTES = 1_500_000;

/**
 * Makes appends happen once, though a sheet has no idempotency key. Each is noted on the bus before it
 * is made; if that note is still open at the next write, the sheet itself is asked whether it arrived.
 */
export class Ledger {
  private readonly records: KeyValueStore<State>;
  private readonly ends = new Map<string, number>();
  private state: State = { logged: [] };
  private version: number | undefined;

  constructor(
    private readonly book: LogBook,
    bus: Bus,
  ) {
    this.records = new KeyValueStore(bus, 'state', 'ledger');
  }

  ready(): Promise<void> {
    return this.book.ready();
  }

  async write(entries: Entry[]): Promise<void> {
    if (!entries.some(({ row }) => row)) return;
    await this.load();
    await this.resolvePending();
    const rowless = entries.flatMap(({ sequence, row }) => (row ? [] : [sequence]));
    this.state = { logged: withNumbers(this.state.logged, rowless) };

    const due = entries.filter(
      (entry): entry is Entry & { row: Row } => !includes(this.state.logged, entry.sequence) && !!entry.row,
    );
    for (const onPage of Map.groupBy(due, ({ row }) => this.book.nameOf(row.page)).values()) {
      for (const part of batchBySize(MAX_APPEND_BYTES, onPage, bytesOf)) await this.append(part);
    }
  }

  private async append(entries: (Entry & { row: Row })[]): Promise<void> {
    const { page } = entries[0]!.row;
    const name = this.book.nameOf(page);
    const before = this.ends.get(name) ?? (await this.book.open(page));
    const [rows, sequences] = [entries.map(({ row }) => row.cells), entries.map(({ sequence }) => sequence)];

    await this.book.ready();
    await this.save({ logged: this.state.logged, pending: { page, before, marks: rows.map(markOf), sequences } });
    this.ends.delete(name);
    this.ends.set(name, await this.book.append(page, rows));
    await this.save({ logged: withNumbers(this.state.logged, sequences) });
  }

  private async resolvePending(): Promise<void> {
    const { logged, pending } = this.state;
    if (!pending) return;
    const landed = (await this.book.landed(pending.page, pending)) !== undefined;
    await this.save({ logged: landed ? withNumbers(logged, pending.sequences) : logged });
  }

  private async load(): Promise<void> {
    const stored = await this.records.get(KEY);
    // Another replica has written since, so the pages end somewhere else.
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
