import { readSettings } from '#contracts/settings';
import { Bus, migrateBus } from '#platform/bus';
import { Outage } from '#platform/core';
import { createRowLog } from '#providers/outputs';
import { natsBackend } from '#testing/backends';
import { startFakeProviders } from '#testing/fake-providers';
import { AppendJournal } from './append-journal.js';

let nats, providers, bus;
let [sequence, tabs] = [0, 0];
beforeAll(async () => {
  [nats, providers] = await Promise.all([natsBackend(), startFakeProviders({ quotas: false })]);
  bus = await new Bus(readSettings({ NATS_URL: nats.url, ...providers.sheets.env }), 'test').connect();
  await migrateBus(bus, async () => 0);
});
afterAll(async () => {
  await bus?.close();
  await Promise.all([nats?.stop(), providers?.close()]);
});
beforeEach(() => tabs++);

const replica = async () => new AppendJournal(await createRowLog(bus.settings), bus);
const entry = (cells, tab = `T${tabs}`) => ({
  sequence: ++sequence,
  row: { table: { pipeline: 'p', tab, header: ['id'] }, cells: [cells].flat() },
});
const logged = (tab = `T${tabs}`) => providers.sheets.rows(tab).map(([id]) => id);

test('logs a settlement once, whichever replica gets it again', async () => {
  const [a, b, c] = [entry('a'), entry('b'), entry('c')];
  const [one, other] = [await replica(), await replica()];
  await one.write([a, c]);
  await other.write([a, b, c]);
  await one.write([b]);
  expect(logged()).toEqual(['a', 'c', 'b']);
});

test.each([
  ['whose reply was lost', { drop: true }],
  ['that was refused', { status: 503 }],
])('after an append %s, a row like the one before it is logged once', async (_, fault) => {
  const journal = await replica();
  await journal.write([entry('a')]);
  const revision = entry('a');
  providers.fail('sheets', { operation: 'append', count: 1, ...fault });
  await expect(journal.write([revision])).rejects.toBeInstanceOf(Outage);
  await (await replica()).write([revision, entry('b')]);
  expect(logged()).toEqual(['a', 'a', 'b']);
});

test('finds a lost append although somebody has added rows around it', async () => {
  const [journal, lost] = [await replica(), entry('b')];
  await journal.write([entry('a')]);
  const rows = providers.sheets.tabs.get(`T${tabs}`);
  rows.push(['before']);
  providers.fail('sheets', { operation: 'append', count: 1, drop: true });
  await expect(journal.write([lost])).rejects.toBeInstanceOf(Outage);
  rows.push(['after']);
  await journal.write([lost]);
  expect(logged()).toEqual(['a', 'before', 'b', 'after']);
});

test('lets only one of two replicas that write at once append', async () => {
  const [replicas, batch] = [[await replica(), await replica()], [entry('b')]];
  await replicas[0].write([entry('a')]);
  await Promise.allSettled(replicas.map((journal) => journal.write(batch)));
  await replicas[1].write(batch);
  expect(logged()).toEqual(['a', 'b']);
});

test('parts a batch by tab and by the size that Sheets takes', async () => {
  const wide = Array.from({ length: 60 }, (_, n) => entry([`w${n}`, 'x'.repeat(40_000)]));
  await (await replica()).write([entry('elsewhere', 'Other'), { sequence: ++sequence, row: undefined }, ...wide]);
  expect([logged('Other'), logged()]).toEqual([['elsewhere'], wide.map(({ row }) => row.cells[0])]);
});
