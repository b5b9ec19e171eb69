import { constants, existsSync } from 'node:fs';
import { access, mkdir, rename } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { defineProvider } from '#contracts/settings';
import { messageOf, Outage } from '#platform/core';
import { containsSequence, rowHash, type Cell } from './cells.js';
import { CsvFile } from './csv-file.js';
import { csvLine } from './csv-format.js';
import type { LogTable, PendingAppend, RowLog } from './row-log.js';

export const csv = defineProvider({
  name: 'csv',
  variables: {},
  describe: (settings) => resolve(settings.PRECEDENT_DATA_DIR, 'log', 'PIPELINE.csv'),
  create: (settings): RowLog => new CsvLog(resolve(settings.PRECEDENT_DATA_DIR, 'log')),
});

/** One file for each pipeline. */
class CsvLog implements RowLog {
  /** Each file's header and size after our last write. A file that differs is opened again. */
  readonly #lastWritten = new Map<string, { header: string; end: number }>();

  constructor(private readonly folder: string) {}

  nameOf({ pipeline }: LogTable): string {
    return `${pipeline}.csv`;
  }

  waitForQuota(): Promise<void> {
    return Promise.resolve();
  }

  async open(table: LogTable): Promise<number> {
    const header = csvLine(table.header);
    const end = await this.#use(table, async (file) => {
      const bounds = await file.repair();
      if (bounds.length === 1) return file.append(header);
      const [found = []] = await file.records(0, bounds[1]!);
      return csvLine(found) === header ? bounds.at(-1) : undefined;
    });
    if (end === undefined) {
      await this.#rotate(table).catch((error: unknown) => this.#fail(error));
      return this.open(table);
    }
    this.#lastWritten.set(table.pipeline, { header, end });
    return end;
  }

  async append(table: LogTable, rows: Cell[][]): Promise<number> {
    const header = csvLine(table.header);
    const text = rows.map(csvLine).join('');
    const left = this.#lastWritten.get(table.pipeline);
    let end = await this.#use(table, async (file) =>
      left?.header === header && left.end === (await file.size()) ? file.append(text) : undefined,
    );
    if (end === undefined) {
      await this.open(table);
      end = await this.#use(table, (file) => file.append(text));
    }
    this.#lastWritten.set(table.pipeline, { header, end });
    return end;
  }

  findAppend(table: LogTable, { before, hashes }: PendingAppend): Promise<number | undefined> {
    return this.#use(table, async (file) => {
      const bounds = await file.repair();
      const end = bounds.at(-1)!;
      // If the length is unchanged the append did not happen, even if the last rows match it.
      if (end === before) return undefined;
      const hashesFrom = async (start: number): Promise<string[]> => (await file.records(start, end)).map(rowHash);

      if (bounds.includes(before)) {
        const found = await hashesFrom(before);
        if (found.length < hashes.length && found.every((hash, i) => hash === hashes[i])) {
          // The first rows of a write that was cut short. The whole write will be made again.
          await file.truncate(before);
          return undefined;
        }
      }
      const tail = bounds.at(-1 - hashes.length) ?? 0;
      const from = Math.min(tail, bounds.find((bound) => bound >= before) ?? end);
      if (!containsSequence(await hashesFrom(from), hashes)) return undefined;
      // The writer may have died between writing and syncing.
      await file.sync();
      return end;
    });
  }

  async check(): Promise<string> {
    await mkdir(this.folder, { recursive: true })
      .then(() => access(this.folder, constants.W_OK))
      .catch((error: unknown) => this.#fail(error));
    return `Rows go to CSV files in ${this.folder}.`;
  }

  async #rotate(table: LogTable): Promise<void> {
    const numbered = (number: number): string => join(this.folder, `${table.pipeline}.${number}.csv`);
    let number = 1;
    while (existsSync(numbered(number))) number++;
    await rename(join(this.folder, this.nameOf(table)), numbered(number));
  }

  #use<T>(table: LogTable, work: (file: CsvFile) => Promise<T>): Promise<T> {
    return CsvFile.use(join(this.folder, this.nameOf(table)), work).catch((error: unknown) => this.#fail(error));
  }

  #fail(error: unknown): never {
    // The code alone, because a parser's message would quote the file.
    const problem = (error as { code?: string }).code ?? messageOf(error);
    throw new Outage('sheets', `The CSV log in ${this.folder} cannot be written (${problem}).`, {
      remedy: 'Check that the folder is writable, that the disk has room and that no program has locked the file.',
      setup: true,
      cause: error,
    });
  }
}
