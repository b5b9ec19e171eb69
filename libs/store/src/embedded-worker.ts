import { existsSync, renameSync, rmSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import { PGlite } from '@electric-sql/pglite';
import { vector } from '@electric-sql/pglite-pgvector';
import { callStatement } from './connection.js';

export type Request = { name: string; args: string } | { sql: string } | 'close';
export interface Reply {
  result: string | null;
  error?: { message: string; code: string };
}

const VACUUM_EVERY_MS = 60_000;
/** Single-user Postgres has no autovacuum, so this is its rule. */
const NEEDS_VACUUM = `select relid::regclass::text as name from pg_stat_user_tables where n_dead_tup > 1000 + n_live_tup / 5`;

const folder = workerData as string;
const open = (dataDir: string): Promise<PGlite> =>
  PGlite.create({
    dataDir,
    extensions: { vector },
    // A small log bounds the time that recovery takes after a kill.
    startParams: [...PGlite.defaultStartParams, '-c', 'max_wal_size=128MB', '-c', 'shared_buffers=64MB'],
  });

// Made under another name, so that a kill during the first start leaves no half-made database.
if (!existsSync(folder)) {
  const draft = `${folder}.new`;
  rmSync(draft, { recursive: true, force: true });
  await (await open(draft)).close();
  renameSync(draft, folder);
}
const db = await open(folder);

let queue = Promise.resolve();
setInterval(() => void (queue = queue.then(vacuum)), VACUUM_EVERY_MS);
parentPort?.on('message', (request: Request) => {
  queue = queue.then(() => serve(request));
});

async function serve(request: Request): Promise<void> {
  if (request === 'close') {
    await db.close();
    process.exit(0);
  }
  try {
    parentPort?.postMessage({ result: await run(request) } satisfies Reply);
  } catch (error) {
    const { message, code } = error as { message: string; code?: unknown };
    // Anything but an SQL error means that the WebAssembly has trapped and cannot be trusted again.
    if (typeof code !== 'string') throw error;
    parentPort?.postMessage({ result: null, error: { message, code } } satisfies Reply);
  }
}

async function run(request: Exclude<Request, 'close'>): Promise<string | null> {
  if ('sql' in request) return db.exec(request.sql).then(() => null);
  const { rows } = await db.query<{ result: string | null }>(callStatement(request.name), [request.args]);
  return rows[0]?.result ?? null;
}

async function vacuum(): Promise<void> {
  for (const { name } of (await db.query<{ name: string }>(NEEDS_VACUUM)).rows) await db.exec(`vacuum ${name}`);
}
