import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { BadInput, messageOf } from '#platform/core';

/** The layout of the folder. A release opens every version up to its own. */
const FORMAT = 1;

/** The folder that `up` keeps its data in, held by this process alone. */
export class DataFolder {
  readonly path: string;
  readonly nats: string;
  readonly postgres: string;
  private readonly lock: DatabaseSync;

  constructor(folder: string) {
    this.path = resolve(folder);
    this.nats = join(this.path, 'nats');
    this.postgres = join(this.path, 'postgres');
    this.lock = this.acquire();
    this.checkFormat();
  }

  release(): void {
    this.lock.close();
  }

  /** Node has no `flock`, so SQLite provides a lock that the operating system frees when its holder dies. */
  private acquire(): DatabaseSync {
    try {
      mkdirSync(this.path, { recursive: true, mode: 0o700 });
      // The wait lets a copy that is just stopping finish.
      const lock = new DatabaseSync(join(this.path, 'lock'), { timeout: 2000 });
      lock.exec('pragma journal_mode = off; begin exclusive');
      return lock;
    } catch (error) {
      const inUse = /locked/.test(messageOf(error));
      const cause = inUse ? 'is in use by another copy of Precedent' : `cannot be used (${messageOf(error)})`;
      throw new BadInput('data_folder_unavailable', `The data folder ${this.path} ${cause}.`, {
        field: 'PRECEDENT_DATA_DIR',
        remedy: `${inUse ? 'Stop that one' : 'Make it writable'}, or name another folder in PRECEDENT_DATA_DIR.`,
      });
    }
  }

  private checkFormat(): void {
    const file = join(this.path, 'format');
    if (!existsSync(file)) {
      writeFileSync(`${file}.new`, `${FORMAT}\n`, { flush: true });
      renameSync(`${file}.new`, file);
    }
    if (Number(readFileSync(file, 'utf8')) <= FORMAT) return;
    throw new BadInput('newer_format', `The data folder ${this.path} was written by a later release of Precedent.`, {
      field: 'PRECEDENT_DATA_DIR',
      remedy: 'Use that release, or name another folder in PRECEDENT_DATA_DIR.',
    });
  }
}
