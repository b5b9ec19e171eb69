// A program: Supabase's own PostgREST-compatible server, on a database laid out as a hosted project's is.
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { buffer } from 'node:stream/consumers';
import { currentSchema } from '#platform/store';
import { App } from '@supabase/lite';
import { createPgliteConnection } from '@supabase/lite/pglite';

// It brings a PGlite of its own, which needs the pgvector that was built for it.
const { vector } = createRequire(import.meta.resolve('@supabase/lite'))('@electric-sql/pglite/vector');
const connection = await createPgliteConnection({ pgliteOptions: { extensions: { vector } } });
await connection.driver.exec(`
  create role anon; create role authenticated; create role service_role bypassrls;
  create schema extensions;
  grant usage on schema public, extensions to anon, authenticated, service_role;
  alter default privileges in schema public grant execute on functions to anon, authenticated;`);
await connection.driver.exec(`begin;\n${currentSchema().script}commit;`);

const auth = {
  enabled: true,
  jwt_secret: 'x'.repeat(32),
  secret_key: 'sb_secret_test',
  publishable_key: 'sb_publishable_test',
};
const app = new App({ connection, auth });
createServer(async (request, response) => {
  const body = request.method === 'POST' ? await buffer(request) : undefined;
  const answer = await app.fetch(
    new Request(`http://127.0.0.1${request.url}`, { method: request.method, headers: request.headers, body }),
  );
  response.writeHead(answer.status, Object.fromEntries(answer.headers)).end(Buffer.from(await answer.arrayBuffer()));
}).listen(Number(process.argv[2]), '127.0.0.1', () => console.log('listening'));
