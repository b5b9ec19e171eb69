import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { eventKey, Source } from '#contracts/messages';
import { embedLexically } from '#retrieval/lexical';
import { scratchFolder, until } from '#testing/processes';
import { copyMigratedDatabase } from '#testing/workspace';
import { connectEmbedded } from './embedded-connection.js';
import { Store } from './store.js';

const WHERE = { pipeline: 'p', space: 'builtin-v1 400/40' };
const textOf = (n) => `parcel ${n % 37} of order ${n % 41} went to depot ${n}`;

function caseOf(n) {
  const [id, text] = [`c${n}`, textOf(n)];
  return {
    header: { ...WHERE, id, key: eventKey(id), revision: n + 1, source: Source.IMPORT, receivedAt: n, traceId: '' },
    content: { payloadJson: '{}', text, metadata: {} },
    space: WHERE.space,
    chunks: [{ text, heading: '' }],
    vectors: [embedLexically(text)],
    decision: { fields: { team: 'Post' } },
  };
}

test('a small database is scanned, and gets the indexes of the first migration once it has grown', async () => {
  const folder = scratchFolder();
  await copyMigratedDatabase(join(folder, 'postgres'));
  let connection, store;
  const open = () => (store = new Store((connection = connectEmbedded(join(folder, 'postgres'), () => undefined))));
  const holds = (condition) => connection.script(`do $$ begin assert (${condition}); end $$`).then(() => true);
  const write = (from, length) => store.writer.write(Array.from({ length }, (_, n) => caseOf(from + n)));
  const INDEXES = `select indexdef from pg_indexes where indexdef like '%hnsw%'`;
  const ALL_BUILT = `not exists (table as_migrated except ${INDEXES})`;
  const expectFound = async (n) => {
    const [text, vector] = [textOf(n), embedLexically(textOf(n))];
    const cases = await store.cases.nearest({ ...WHERE, near: vector, exceptKey: '', wanted: 10 });
    const passages = await store.passages.search({ ...WHERE, text: '', vector, limit: 10 });
    expect([cases.length, cases[0].text, passages.length, passages[0].text]).toEqual([10, text, 10, text]);
  };

  open();
  await connection.script(`create table as_migrated as ${INDEXES}`);
  await holds('select count(*) = 2 from as_migrated');
  await write(0, 200);
  await expectFound(7);
  await holds(`not exists (${INDEXES})`);

  // A restart in the middle of the load must not leave it without them.
  await write(200, 1400);
  await connection.close();
  open();
  await expectFound(1599);
  await until(() => holds(ALL_BUILT), 'the indexes');
  await write(1600, 1);
  await expectFound(1600);
  await holds(ALL_BUILT);
  await connection.close();
  rmSync(folder, { recursive: true });
});
