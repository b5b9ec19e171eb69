import type { Cell } from './cells.js';

/** A tab of a spreadsheet, or a file. */
export interface LogTable {
  pipeline: string;
  tab: string;
  header: string[];
}

/** What is recorded before an append, so that a restart can find out whether it happened. */
export interface PendingAppend {
  /** The table's end before it. */
  before: number;
  /** `rowHash` of each row. */
  hashes: string[];
}

/** Where rows are logged. A position is a count of rows in a tab or of bytes in a file. It expects one writer. */
export interface RowLog {
  /** Tables with the same name are the same tab or file. */
  nameOf(table: LogTable): string;
  /** Resolves when the quota allows the next append. */
  waitForQuota(): Promise<void>;
  /** Creates the table and its header if they are missing, and returns its end. */
  open(table: LogTable): Promise<number>;
  /** One write, of all rows or none. Returns the new end. */
  append(table: LogTable, rows: Cell[][]): Promise<number>;
  /** After a lost reply or a crash: the table's end if that append is there, otherwise undefined. */
  findAppend(table: LogTable, attempt: PendingAppend): Promise<number | undefined>;
  /** Tries the destination without logging anything, and says what it found. */
  check(): Promise<string>;
}
