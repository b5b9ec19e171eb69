import { constants, existsSync } from 'node:fs';
import { access, mkdir, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, Outage } from '#platform/core';
import { holdsRun, markOf, type Cell } from './cells.js';
import { CsvFile } from './csv-file.js';
import { csvLine } from './csv-format.js';
import type { Attempt, LogBook, Page } from './log-book.js';

/** One file for each pipeline. */
export class CsvLogBook implements LogBook {
  /** How each file was left. One that is found otherwise is opened afresh. */
  readonly #left = new Map<string, { header: string; end: number }>();

  constructor(private readonly folder: string) {}

  nameOf({ pipeline }: Page): string {
    return `${pipeline}.csv`;
  }

  ready(): Promise<void> {
    return Promise.resolve();
  }

  async open(page: Page): Promise<number> {
    const header = csvLine(page.header);
    const end = await this.#use(page, async (file) => {
      const bounds = await file.repair();
      if (bounds.length === 1) return file.append(header);
      const [found = []] = await file.records(0, bounds[1]!);
      return csvLine(found) === header ? bounds.at(-1) : undefined;
    });
    if (end === undefined) {
      await this.#setAside(page).catch((error: unknown) => this.#fail(error));
      return this.open(page);
    }
    this.#left.set(page.pipeline, { header, end });
    return end;
  }

  async append(page: Page, rows: Cell[][]): Promise<number> {
    const header = csvLine(page.header);
    const text = rows.map(csvLine).join('');
    const left = this.#left.get(page.pipeline);
    let end = await this.#use(page, async (file) =>
      left?.header === header && left.end === (await file.size()) ? file.append(text) : undefined,
    );
    if (end === undefined) {
      await this.open(page);
      end = await this.#use(page, (file) => file.append(text));
    }
    this.#left.set(page.pipeline, { header, end });
    return end;
  }

  landed(page: Page, { before, marks }: Attempt): Promise<number | undefined> {
    return this.#use(page, async (file) => {
      const bounds = await file.repair();
      const end = bounds.at(-1)!;
      // Unchanged in length, its last rows are earlier ones, however alike they look.
      if (end === before) return undefined;
      const marksFrom = async (start: number): Promise<string[]> => (await file.records(start, end)).map(markOf);

      if (bounds.includes(before)) {
        const found = await marksFrom(before);
        if (found.length < marks.length && found.every((mark, i) => mark === marks[i])) {
          // The first rows of a write that was cut short. The whole write will be made again.
          await file.truncate(before);
          return undefined;
        }
      }
      const tail = bounds.at(-1 - marks.length) ?? 0;
      const from = Math.min(tail, bounds.find((bound) => bound >= before) ?? end);
      if (!holdsRun(await marksFrom(from), marks)) return undefined;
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

  async #setAside(page: Page): Promise<void> {
    const numbered = (number: number): string => join(this.folder, `${page.pipeline}.${number}.csv`);
    let number = 1;
    while (existsSync(numbered(number))) number++;
    await rename(join(this.folder, this.nameOf(page)), numbered(number));
  }

  #use<T>(page: Page, work: (file: CsvFile) => Promise<T>): Promise<T> {
    return CsvFile.use(join(this.folder, this.nameOf(page)), work).catch((error: unknown) => this.#fail(error));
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
