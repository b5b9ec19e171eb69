import { resolve } from 'node:path';
import { required, type Settings } from '#contracts/settings';
import { CsvLogBook } from './csv-log-book.js';
import type { LogBook } from './log-book.js';
import { readServiceAccount } from './service-account.js';

export async function createLogBook(settings: Settings): Promise<LogBook> {
  if (!settings.GOOGLE_SHEETS_ID) return new CsvLogBook(resolve(settings.PRECEDENT_DATA_DIR, 'log'));
  const account = await readServiceAccount(required(settings, 'GOOGLE_SERVICE_ACCOUNT', 'GOOGLE_SHEETS_ID'));
  const { SheetsLogBook } = await import('./sheets-log-book.js');
  // People paste the whole address of a spreadsheet as often as its id.
  const id = /\/spreadsheets\/d\/([\w-]+)/.exec(settings.GOOGLE_SHEETS_ID)?.[1] ?? settings.GOOGLE_SHEETS_ID;
  return new SheetsLogBook({
    id,
    account,
    baseUrl: settings.GOOGLE_SHEETS_BASE_URL,
    writesPerMinute: settings.GOOGLE_SHEETS_WRITES_PER_MINUTE,
  });
}
