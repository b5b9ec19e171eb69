// Has a release write a data folder, and archives it with its pipelines and a manifest of what the release reports.
import assert from 'node:assert/strict';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { constants, zstdCompressSync } from 'node:zlib';
import { create } from 'tar';
import {
  ATTACHMENT,
  EARLIER_NOTES,
  LOGS,
  NOTES,
  OWN_PIPELINES,
  PRICES,
  RETURNS,
  topicCases,
  TOPICS,
} from './sample-data.js';
import { listEvents, openArchive } from './stored-data.js';

const PIPELINES = [RETURNS, PRICES, LOGS, NOTES, TOPICS];
/** The classifier trains its linear model from 1,000 unrelated cases. */
const TAUGHT = 1050;
const CASES = topicCases(TAUGHT + 60);
const ERASED = { ticket_id: 'ERASED', description: 'Forget my zeppelin order, it arrived broken.' };
const REPEATED = { ticket_id: 'SETTLED', description: 'The screen was cracked on arrival.', customer_id: 'C-1' };
const SEARCHES = [
  [RETURNS, { query: 'How long does a refund take?', kind: 'knowledge' }],
  [RETURNS, { query: 'gift vouchers', kind: 'knowledge' }],
  [RETURNS, { query: 'kettle lid', kind: 'case' }],
  [RETURNS, { query: 'cracked screen', filter: { customer_id: 'C-1' } }],
  [LOGS, { query: 'declined card', filter: { status: 'failed' } }],
  [TOPICS, { query: CASES[7].text }],
];

export async function writeData(harness, root, file) {
  const system = new harness.System();
  const { folder } = system;
  try {
    mkdirSync(join(folder, 'pipelines'));
    for (const name of readdirSync(join(root, 'pipelines')).filter((name) => /^(return|record|transaction)/.test(name)))
      cpSync(join(root, 'pipelines', name), join(folder, 'pipelines', name));
    for (const [name, text] of Object.entries(OWN_PIPELINES)) writeFileSync(join(folder, 'pipelines', name), text);
    cpSync(join(folder, 'pipelines'), join(folder, 'earlier'), { recursive: true });
    writeFileSync(join(folder, 'earlier/notes.yaml'), EARLIER_NOTES);

    await writeHistory(harness, system);
    const backlog = await writeBacklog(harness, folder);
    dropUnneeded(system.dataFolder);
    await pack(folder, ['data', 'pipelines'], file, 1);
    const manifest = { ...backlog, erased: [RETURNS, ERASED], ...(await report(harness, file, backlog.waiting)) };
    writeFileSync(join(folder, 'manifest.json'), JSON.stringify(manifest, null, 1));
    await pack(folder, ['manifest.json', 'data', 'pipelines'], file, 19);
  } finally {
    await system.child?.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Everything that is settled, written by `precedent up` from an empty folder. */
async function writeHistory({ freePort }, system) {
  const port = await freePort();
  system.url = `http://127.0.0.1:${port}`;
  const folders = { PRECEDENT_DATA_DIR: system.dataFolder, PRECEDENT_PIPELINES_DIR: join(system.folder, 'earlier') };
  await system.start({ env: { ...folders, PRECEDENT_PORT: String(port) } });
  await system.api('POST', `/v1/pipelines/${TOPICS}/cases`, { records: CASES.slice(0, 1000) });
  await system.teach(TOPICS, CASES.slice(1000, TAUGHT));

  const ticket = (ticket_id, description, more) => system.decide(RETURNS, { ticket_id, description, ...more });
  await system.decide(RETURNS, REPEATED);
  await ticket('RULED', 'My parcel is late.', { customer_tier: 'gold' });
  await ticket('IN-REVIEW', 'Quelle heure est-il à Zürich ?');
  await ticket('REVISED', 'The jacket is too small.');
  await ticket('REVISED', 'I was charged twice for my order.');
  await ticket('CORRECTED', 'The kettle lid will not close.');
  const correction = { fields: { assigned_team: 'Warranty Team', priority: 'low' }, reason: 'It broke in use.' };
  await system.api('PUT', `${system.eventPath(RETURNS, 'CORRECTED')}/feedback`, correction);
  await ticket('CONFIRMED', 'Where is my refund?');
  await system.feedback(RETURNS, 'CONFIRMED', { assigned_team: 'Billing Team', priority: 'medium' });
  await ticket('a/b ü.*>', '=1+1, "quoted"\nand 🙂 the box was crushed on arrival.');
  await system.decide(RETURNS, '{"ticket_id":9007199254740993,"description":"Wrong colour.","n":9007199254740993}');
  await system.decide(RETURNS, ERASED);
  await system.idle();
  await system.api('DELETE', system.eventPath(RETURNS, ERASED.ticket_id));

  const history = 'ticket_id,description,assigned_team,priority\nIMPORTED,The courier lost it.,Logistics Team,medium\n';
  await system.api('POST', `/v1/pipelines/${RETURNS}/imports?name=history.csv`, history);
  const document = '# Vouchers\n\nGift vouchers last two years and cannot be exchanged for cash.\n';
  await system.api('PUT', `/v1/pipelines/${RETURNS}/knowledge/vouchers.md`, document);
  await system.finished(await system.api('POST', `/v1/pipelines/${RETURNS}/refresh`));

  for (const [n, price] of [100, 101, 100.5, 99.8, 100.2, 100.4, 900].entries())
    await system.decide(PRICES, { request_id: `P-${n}`, symbol: 'BTC', price, timestamp: `2026-01-15T09:3${n}:00Z` });
  const transaction = {
    user_id: 'U-1',
    status: 'failed',
    timestamp: '2026-01-15T09:30:00Z',
    details: 'Card declined.',
  };
  await system.decide(LOGS, { transaction_id: 'LARGE', ...transaction, attachment: ATTACHMENT });
  for (const id of ['REPLAYED-STORED', 'REPLAYED'])
    await system.decide(NOTES, { id, text: `The door sticks (${id}).`, author: 'desk' });
  await system.idle();
  assert.equal(await system.stop(), 0);
}

/** Runs the services apart over the same folder, and stops them from last to first while events keep coming. */
async function writeBacklog({ Deployment, startNats, startPostgres, until }, folder) {
  const apart = new Deployment();
  const data = join(folder, 'data');
  try {
    apart.nats = await startNats(apart.folder, 1, { jetstream: { store_dir: join(data, 'nats') } });
    apart.postgres = await startPostgres(join(data, 'postgres'));
    apart.env = {
      NATS_URL: apart.nats[0].url,
      DATABASE_URL: apart.postgres.url,
      PRECEDENT_DATA_DIR: data,
      PRECEDENT_PIPELINES_DIR: join(folder, 'pipelines'),
    };
    const services = ['ingest-webhook', 'embedder', 'vector-writer', 'rag-agent', 'console'];
    await Promise.all(services.map((name) => apart.add(name)));
    const stop = (name) => Promise.all(apart.replicasOf(name).map((replica) => replica.stop()));
    const stages = async () => (await apart.api('GET', '/v1/status')).stages;
    const holds = (stage, lane, count) =>
      until(async () => {
        const inputs = (await stages()).filter((each) => each.stage === stage && each.lane === lane);
        return inputs.reduce((sum, { backlog }) => sum + backlog, 0) === count;
      }, `${count} in ${stage} ${lane}`);

    const waiting = [];
    const post = async (place) => {
      const ticket = { ticket_id: `AT-${place}`, description: 'I was charged twice for the same order.' };
      await apart.api('POST', `/webhook/${RETURNS}`, ticket);
      await apart.api('POST', `/webhook/${NOTES}`, { id: `LARGE-AT-${place}`, text: 'A door.', file: ATTACHMENT });
      waiting.push(ticket.ticket_id, `LARGE-AT-${place}`);
    };
    const teach = async (place) => {
      const id = `CASE-AT-${place}`;
      await apart.api('POST', `/v1/pipelines/${NOTES}/cases`, {
        records: [{ id, text: `See ${place}.`, team: 'Back' }],
      });
      waiting.push(id);
    };
    // The job is cancelled once its message is out, since its record expires after a week and the message does not.
    const replay = async (id, from, count) => {
      const job = await apart.api('POST', `/v1/pipelines/${NOTES}/replays`, { id, from });
      await holds(from, 'bulk', count);
      await apart.api('DELETE', `/v1/jobs/${job.id}`);
      waiting.push(id);
    };

    await apart.add('chunker', { PRECEDENT_PIPELINES_DIR: join(folder, 'earlier') });
    for (const id of ['DEAD', 'RETRIED']) {
      assert.equal((await apart.decide(NOTES, { id, text: `The door is open (${id}).` })).status, 'failed');
    }
    await stop('chunker');
    await apart.add('chunker');

    await post('sheet-logger');
    await holds('sheet-logger', 'live', 4);
    await stop('rag-agent');
    await post('rag-agent');
    await holds('rag-agent', 'live', 2);
    await replay('REPLAYED-STORED', 'rag-agent', 1);
    for (const stage of ['vector-writer', 'embedder', 'chunker']) {
      await stop(stage);
      await post(stage);
      await teach(stage);
      await Promise.all([holds(stage, 'live', 2), holds(stage, 'bulk', 1)]);
    }
    await replay('REPLAYED', 'chunker', 2);
    await apart.api('POST', '/v1/dead/retry', { ids: ['RETRIED'] });
    waiting.push('RETRIED');
    await holds('chunker', 'bulk', 3);

    const backlog = (await stages()).map(({ stage, lane, backlog }) => ({ stage, lane, backlog }));
    await Promise.all(services.map(stop));
    // Leases run out meanwhile, so that none holds up a machine whose clock is behind this one's.
    await sleep(12_000);
    await Promise.all([apart.nats[0].stop(), apart.postgres.stop()]);
    return { backlog, waiting };
  } finally {
    await apart.close();
  }
}

/** What the release says of a copy once it has drained it. */
async function report(harness, file, waiting) {
  const system = await openArchive(harness, file);
  try {
    await system.idle();
    const get = (pipeline, path) => system.api('GET', `/v1/pipelines/${pipeline}/${path}`);
    const ask = (pipeline, path, body) => system.api('POST', `/v1/pipelines/${pipeline}/${path}`, body);
    const pipelines = {};
    for (const name of PIPELINES) {
      const events = await listEvents(system, name);
      const told = events.filter(({ id, source }) => source === 'webhook' && !waiting.includes(id));
      pipelines[name] = {
        events,
        stories: await Promise.all(told.map(({ id }) => get(name, `events/${encodeURIComponent(id)}/story`))),
        knowledge: await get(name, 'knowledge'),
        rows: system.rows(name),
      };
    }
    const quality = { [RETURNS]: await get(RETURNS, 'quality'), [TOPICS]: await get(TOPICS, 'quality') };
    const searches = [];
    for (const [pipeline, body] of SEARCHES)
      searches.push({ pipeline, body, ...(await ask(pipeline, 'search', body)) });
    const records = CASES.slice(TAUGHT);
    const evaluation = { pipeline: TOPICS, records, ...(await ask(TOPICS, 'evaluate', { records })) };
    const dead = await system.api('GET', '/v1/dead');

    const decisions = [];
    for (const [pipeline, payload] of [
      [RETURNS, { ticket_id: 'NEW', description: 'My card was charged twice.' }],
      [TOPICS, { id: 'NEW', text: records[evaluation.items.findIndex(({ decided }) => decided)].text }],
      [PRICES, { request_id: 'NEW', symbol: 'BTC', price: 100.3, timestamp: '2026-01-15T09:40:00Z' }],
    ]) {
      decisions.push(await system.decide(pipeline, payload));
      assert.equal(decisions.at(-1).status, 'decided');
    }
    return { pipelines, quality, searches, evaluation, dead, decisions, repeated: [RETURNS, REPEATED] };
  } finally {
    await system.close();
  }
}

/** Drops what NATS's launcher writes at each start, and the log files from before Postgres's last checkpoint. */
function dropUnneeded(data) {
  for (const name of readdirSync(join(data, 'nats')))
    if (name !== 'jetstream') rmSync(join(data, 'nats', name), { force: true });
  const SEGMENT_BYTES = 2n ** 24n;
  const redo = readFileSync(join(data, 'postgres/global/pg_control')).readBigUInt64LE(40);
  const wal = join(data, 'postgres/pg_wal');
  for (const name of readdirSync(wal).filter((name) => /^[0-9A-F]{24}$/.test(name)))
    if (BigInt(`0x${name.slice(16)}`) < redo / SEGMENT_BYTES) rmSync(join(wal, name));
}

async function pack(cwd, paths, file, level) {
  const params = {
    [constants.ZSTD_c_compressionLevel]: level,
    [constants.ZSTD_c_windowLog]: 27,
    [constants.ZSTD_c_enableLongDistanceMatching]: 1,
  };
  writeFileSync(file, zstdCompressSync(await create({ cwd, portable: true }, paths).concat(), { params }));
}
