import type { Cell } from './cells.js';

export interface Page {
  pipeline: string;
  tab: string;
  header: string[];
}

/** What is noted before an append, so that it can be looked for afterwards. */
export interface Attempt {
  /** The page's end before it. */
  before: number;
  /** `markOf` each row. */
  marks: string[];
}

/** Where rows are logged. A position is a count of rows in a tab or of bytes in a file. It expects one writer. */
export interface LogBook {
  /** Pages with the same name are the same tab or file. */
  nameOf(page: Page): string;
  /** Resolves when the quota allows the next append. */
  ready(): Promise<void>;
  /** Creates the page and its header if they are missing, and returns its end. */
  open(page: Page): Promise<number>;
  /** One write, of all rows or none. Returns the new end. */
  append(page: Page, rows: Cell[][]): Promise<number>;
  /** After a lost reply or a crash: the page's end if that append is there, otherwise undefined. */
  landed(page: Page, attempt: Attempt): Promise<number | undefined>;
  /** Tries the destination without logging anything, and says what it found. */
  check(): Promise<string>;
}
