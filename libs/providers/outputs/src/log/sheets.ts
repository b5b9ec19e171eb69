import { defineProvider, httpUrl, integerSetting, secret } from '#contracts/settings';
import { z } from 'zod';
import { containsSequence, normaliseRow, rowHash, type Cell } from './cells.js';
import type { LogTable, PendingAppend, RowLog } from './row-log.js';
import { readServiceAccount } from './service-account.js';
import type { Spreadsheet } from './spreadsheet.js';

export const sheets = defineProvider({
  name: 'sheets',
  chosenBy: 'GOOGLE_SHEETS_ID',
  variables: {
    GOOGLE_SHEETS_ID: z
      .string()
      .optional()
      .describe('The spreadsheet. Unset, rows go to `log/PIPELINE.csv` in the data folder.'),
    GOOGLE_SERVICE_ACCOUNT: secret.describe("The service account's key: its JSON or its path."),
    GOOGLE_SHEETS_BASE_URL: httpUrl.default('https://sheets.googleapis.com').describe('Where Sheets is.'),
    GOOGLE_SHEETS_WRITES_PER_MINUTE: integerSetting(0).default(60).describe('The write quota; 0 turns pacing off.'),
  },
  requires: ['GOOGLE_SERVICE_ACCOUNT'],
  describe: () => 'Google Sheets',
  async create(settings): Promise<RowLog> {
    const options = {
      // People paste the whole address of a spreadsheet as often as its id.
      id: /\/spreadsheets\/d\/([\w-]+)/.exec(settings.GOOGLE_SHEETS_ID!)?.[1] ?? settings.GOOGLE_SHEETS_ID!,
      account: await readServiceAccount(settings.GOOGLE_SERVICE_ACCOUNT!),
      baseUrl: settings.GOOGLE_SHEETS_BASE_URL,
      writesPerMinute: settings.GOOGLE_SHEETS_WRITES_PER_MINUTE,
    };
    const { Spreadsheet } = await import('./spreadsheet.js');
    return new SheetsLog(new Spreadsheet(options));
  },
});

class SheetsLog implements RowLog {
  constructor(private readonly spreadsheet: Spreadsheet) {}

  nameOf({ tab }: LogTable): string {
    // Sheets does not tell tabs apart by letter case.
    return `${this.spreadsheet.options.id}/${tab.toLowerCase()}`;
  }

  waitForQuota(): Promise<void> {
    return this.spreadsheet.waitForQuota();
  }

  async open({ tab, header }: LogTable): Promise<number> {
    const rows = await this.#read(tab, 'A:A');
    if (!rows) await this.spreadsheet.addTab(tab, header.length);
    return rows?.length || this.spreadsheet.append(tab, [normaliseRow(header)]);
  }

  async append(table: LogTable, rows: Cell[][]): Promise<number> {
    if (rows.length === 0) return this.open(table);
    const values = rows.map(normaliseRow);
    try {
      return await this.spreadsheet.append(table.tab, values);
    } catch (error) {
      if (!this.spreadsheet.isBadRequest(error) || (await this.#read(table.tab, 'A1'))) throw error;
      await this.open(table);
      return this.spreadsheet.append(table.tab, values);
    }
  }

  async findAppend({ tab }: LogTable, { before, hashes }: PendingAppend): Promise<number | undefined> {
    const rows = (await this.#read(tab, 'A:A')) ?? [];
    // If the length is unchanged the append did not happen, even if the last rows match it.
    if (rows.length === before) return undefined;
    const from = Math.max(0, Math.min(before, rows.length - hashes.length));
    return containsSequence(rows.slice(from).map(rowHash), hashes) ? rows.length : undefined;
  }

  async check(): Promise<string> {
    await this.spreadsheet.read(undefined, 'A1');
    return `${this.spreadsheet.options.account.email} can read the spreadsheet; it must also be an editor.`;
  }

  /** Undefined when the tab is missing. Sheets says so with a 400, which counts only if a plain read works. */
  async #read(tab: string, cells: string): Promise<Cell[][] | undefined> {
    try {
      return await this.spreadsheet.read(tab, cells);
    } catch (error) {
      if (!this.spreadsheet.isBadRequest(error)) throw error;
      await this.spreadsheet.read(undefined, 'A1');
      return undefined;
    }
  }
}
