import { asWritten, holdsRun, markOf, type Cell } from './cells.js';
import type { Attempt, LogBook, Page } from './log-book.js';
import { Refusal, Spreadsheet, type SpreadsheetOptions } from './spreadsheet.js';

export class SheetsLogBook implements LogBook {
  readonly #spreadsheet: Spreadsheet;

  constructor(private readonly options: SpreadsheetOptions) {
    this.#spreadsheet = new Spreadsheet(options);
  }

  nameOf({ tab }: Page): string {
    // Sheets does not tell tabs apart by letter case.
    return `${this.options.id}/${tab.toLowerCase()}`;
  }

  ready(): Promise<void> {
    return this.#spreadsheet.ready();
  }

  async open({ tab, header }: Page): Promise<number> {
    const rows = await this.#read(tab, 'A:A');
    if (!rows) await this.#spreadsheet.addTab(tab, header.length);
    return rows?.length || this.#spreadsheet.append(tab, [asWritten(header)]);
  }

  async append(page: Page, rows: Cell[][]): Promise<number> {
    if (rows.length === 0) return this.open(page);
    const values = rows.map(asWritten);
    try {
      return await this.#spreadsheet.append(page.tab, values);
    } catch (error) {
      if (!(error instanceof Refusal) || (await this.#read(page.tab, 'A1'))) throw error;
      await this.open(page);
      return this.#spreadsheet.append(page.tab, values);
    }
  }

  async landed({ tab }: Page, { before, marks }: Attempt): Promise<number | undefined> {
    const rows = (await this.#read(tab, 'A:A')) ?? [];
    // Unchanged in length, its last rows are earlier ones, however alike they look.
    if (rows.length === before) return undefined;
    const from = Math.max(0, Math.min(before, rows.length - marks.length));
    return holdsRun(rows.slice(from).map(markOf), marks) ? rows.length : undefined;
  }

  async check(): Promise<string> {
    await this.#spreadsheet.read(undefined, 'A1');
    return `${this.options.account.email} can read the spreadsheet; it must also be an editor.`;
  }

  /** Undefined when the tab is missing. Sheets says so with a 400, which counts only if a plain read works. */
  async #read(tab: string, cells: string): Promise<Cell[][] | undefined> {
    try {
      return await this.#spreadsheet.read(tab, cells);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      await this.#spreadsheet.read(undefined, 'A1');
      return undefined;
    }
  }
}
