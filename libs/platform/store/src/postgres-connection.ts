import pg from 'pg';
import { CALL_SQL, type Connection } from './connection.js';

export function connectPostgres(connectionString: string, poolSize: number): Connection {
  const pool = new pg.Pool({
    connectionString,
    max: poolSize,
    application_name: 'precedent',
    keepAlive: true,
    connectionTimeoutMillis: 20_000,
    idleTimeoutMillis: 60_000,
  });
  // An idle connection that breaks is simply replaced; the next call reports it if that fails too.
  pool.on('error', () => undefined);

  return {
    description: `Postgres at ${URL.parse(connectionString)?.host ?? 'DATABASE_URL'}`,
    async call(name, argsJson) {
      // Unnamed statements and no session state, so a transaction pooler works.
      const query = { text: CALL_SQL, values: [name, argsJson], query_timeout: 60_000 };
      const { rows } = await pool.query<{ result: string | null }>(query);
      return JSON.parse(rows[0]?.result ?? 'null') as unknown;
    },
    async script(sql) {
      await pool.query(sql);
    },
    close: () => pool.end(),
  };
}
