/** A way to call the SQL functions. Each takes one `jsonb` and returns one, so little else differs. */
export interface Connection {
  /** Where the data is, for people. */
  readonly description: string;
  /** Calls `precedent_NAME`. Failures are thrown as they come, with the SQLSTATE in `code`. */
  call(name: string, argsJson: string): Promise<unknown>;
  /** Runs several statements as one transaction. Absent where the API allows no DDL. */
  script?(sql: string): Promise<void>;
  close(): Promise<void>;
}

export function callStatement(name: string): string {
  return `select public.precedent_${name}($1::text::jsonb)::text as result`;
}
