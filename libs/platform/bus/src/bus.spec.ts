import { pause } from '#platform/core';
import { natsBackend } from '#testing/backends';
import { until } from '#testing/processes';
import { connectBus, received } from '#testing/test-bus';
import * as fc from 'fast-check';
import { KeyValueStore, migrateBus, purgeEvent, STREAMS, withLease } from './index.js';

let nats, bus, messageStore, archive;
beforeAll(async () => {
  nats = await natsBackend();
  ({ bus, messageStore, archive } = await connectBus(nats.url));
});
afterAll(async () => {
  await bus.close();
  await nats.stop();
});

const payloadsOf = async (event) =>
  (await Array.fromAsync(archive.scan('*', event.header))).map(({ payloadJson }) => payloadJson);

test('under any id, archives each payload once and in the order first seen', async () => {
  let run = 0;
  await fc.assert(
    fc.asyncProperty(
      fc.oneof(fc.string({ unit: 'grapheme' }), fc.constantFrom('a.b', '*', '>', 'a b\r\n')),
      fc.array(fc.nat(3), { minLength: 1 }),
      async (id, versions) => {
        const pipeline = `p${run++}`;
        const accepted = [];
        for (const version of versions.map(String)) {
          if (await archive.append('live', received(id, version, pipeline), version)) accepted.push(version);
        }
        expect(accepted).toEqual([...new Set(versions.map(String))]);
        expect(await payloadsOf(received(id, '', pipeline))).toEqual(accepted);
      },
    ),
    { seed: 2, numRuns: 40 },
  );
});

test('of twenty copies at once, one is new', async () => {
  const results = await Promise.all(Array.from({ length: 20 }, () => archive.append('live', received('race'), 'f')));
  expect(results.filter(Boolean)).toHaveLength(1);
});

test('a document can go back to an earlier version', async () => {
  const changed = [];
  for (const version of ['1', '1', '2', '1', '1', '2'])
    changed.push(!!(await archive.replace(received('policy', version), version)));
  expect(changed).toEqual([true, false, true, true, false, true]);
});

test('erases up to a revision, large bodies included, and leaves other events alone', async () => {
  const large = received('erased', 'x'.repeat(2_000_000));
  const revision = await archive.append('live', large, '1');
  expect(await archive.append('live', large, '1')).toBeUndefined();
  expect((await archive.get(revision)).payloadJson).toHaveLength(2_000_000);
  await archive.append('live', received('erased', 'later'), '2');
  await archive.append('live', received('bystander', 'kept'), '1');

  await purgeEvent(messageStore, { ...large.header, revision });
  expect([await payloadsOf(large), await payloadsOf(received('bystander'))]).toEqual([['later'], ['kept']]);
  expect((await bus.connection.jsm.streams.info('OBJ_precedent_kept')).state.bytes).toBe(0);
});

test('concurrent updates of a record all count', async () => {
  const records = new KeyValueStore(bus, 'state', 'test');
  await Promise.all(Array.from({ length: 15 }, () => records.update('count', (count = 0) => count + 1)));
  expect(await records.all()).toMatchObject([{ key: 'count', value: 15 }]);
});

test('a lease has one holder, past its lifetime too, and passes on when it is given up', async () => {
  const [holders, stops] = [[], [new AbortController(), new AbortController()]];
  const contenders = stops.map(({ signal }, n) =>
    withLease(bus, 'test', signal, async (held) => (holders.push(n), pause(60_000, held))),
  );
  await until(() => holders.length > 0);
  await pause(2000);
  expect(new Set(holders).size).toBe(1);

  stops[holders[0]].abort();
  await until(() => new Set(holders).size === 2);
  for (const stop of stops) stop.abort();
  await Promise.all(contenders);
});

test('a full archive refuses new events and keeps the old', async () => {
  const { state } = await bus.connection.jsm.streams.info(STREAMS.received);
  await bus.connection.jsm.streams.update(STREAMS.received, { max_bytes: state.bytes + 10 });
  await expect(archive.append('live', received('too-many'), 'f')).rejects.toMatchObject({
    name: 'Outage',
    message: expect.stringContaining('full'),
  });
  await migrateBus(bus, async () => 0);
  expect((await bus.connection.jsm.streams.info(STREAMS.received)).state.messages).toBe(state.messages);
});

test('an archive that replaces a lost one goes on from the revisions in the database', async () => {
  await bus.connection.jsm.streams.delete(STREAMS.received);
  await migrateBus(bus, async () => 5000);
  expect(await archive.append('live', received('after'), 'f')).toBe(5001);
});

test('refuses streams of a later format', async () => {
  await bus.connection.jsm.streams.update(STREAMS.received, { metadata: { format: '999' } });
  await expect(migrateBus(bus, async () => 0)).rejects.toThrow('later release');
});
