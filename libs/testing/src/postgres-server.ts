// A program: serves the database in a folder over the Postgres protocol, so that several processes can share it.
import { PGlite } from '@electric-sql/pglite';
import { vector } from '@electric-sql/pglite-pgvector';
import { PGLiteSocketServer } from '@electric-sql/pglite-socket';

const [dataDir, port] = process.argv.slice(2);
const db = await PGlite.create({ dataDir, extensions: { vector } });
await new PGLiteSocketServer({ db, host: '127.0.0.1', port: Number(port), maxConnections: 200 }).start();
console.log('listening');
