import { ChunkedSchema } from '#contracts/messages';
import { backlogOf, DeadLetters, outgoingMessage, stages, STREAMS, subjects } from '#platform/bus';
import { BadInput, Outage } from '#platform/core';
import { natsBackend } from '#testing/backends';
import { until } from '#testing/processes';
import { connectBus, received, startWorker } from '#testing/test-bus';
import { done, handleEach } from './index.js';

let nats, connection, worker;
beforeEach(async () => {
  nats = await natsBackend();
  connection = await connectBus(nats.url);
});
afterEach(async () => {
  await worker.close();
  await connection.bus.close();
  await nats.stop();
});

const chunk = (batch) =>
  batch.map(({ header, lane }) =>
    done(outgoingMessage(subjects.queue('chunked', lane, header), ChunkedSchema, { header })),
  );
const work = async (embed) =>
  (worker = await startWorker(connection, stages.chunker, chunk, [
    stages.embedder,
    (batch) => handleEach(batch, embed),
  ]));
const send = (id, lane = 'bulk') => connection.archive.append(lane, received(id), 'f');
const bulkInput = (stage) => stage.inputs.find(({ lane }) => lane === 'bulk');
const backlog = async (stage) => (await backlogOf(connection.messageStore, bulkInput(stage))).messages;
const drained = () => until(async () => (await backlog(stages.chunker)) + (await backlog(stages.embedder)) === 0);
const everQueued = async (lane = 'bulk') =>
  (await connection.bus.connection.jsm.streams.info(STREAMS.queue('chunked', lane))).state.last_seq;

test('a bulk message skips the queue, and is acknowledged only when the next stage has finished it', async () => {
  const [seen, finish] = [[], Promise.withResolvers()];
  await work(async ({ header }) => (seen.push(header.id), await finish.promise, done()));
  await Promise.all([send('bulk'), send('live', 'live')]);
  await until(() => seen.length === 2);
  expect(await backlog(stages.chunker)).toBe(1);

  finish.resolve();
  await drained();
  expect([seen.sort(), await everQueued('bulk'), await everQueued('live')]).toEqual([['bulk', 'live'], 0, 1]);
});

test('one that the next stage refuses goes through its queue and becomes its dead letter', async () => {
  await Promise.all([send('good'), send('bad')]);
  await work(({ header }) => {
    if (header.id === 'bad') throw new BadInput('bad', 'It is bad.', { remedy: 'Mend it.' });
    return done();
  });
  await drained();
  expect(await everQueued()).toBe(1);
  expect(await new DeadLetters(connection.messageStore).list(undefined, 10)).toMatchObject([
    { event_id: 'bad', stage: 'embedder' },
  ]);
});

test("during an outage they wait in the next stage's queue", async () => {
  let down = true;
  const finished = [];
  await work(({ header }) => {
    if (down) throw new Outage('embeddings', 'Cohere answered 503.', { remedy: 'Wait.' });
    return (finished.push(header.id), done());
  });
  for (const id of ['a', 'b']) await send(id);
  await until(async () => (await backlog(stages.chunker)) === 0 && (await backlog(stages.embedder)) === 2);
  down = false;
  await drained();
  expect(finished.sort()).toEqual(['a', 'b']);
});

test('one that was erased while the next stage held it is not put into the queue', async () => {
  const revision = await send('a');
  await work(async () => {
    await connection.bus.connection.jsm.streams.deleteMessage(STREAMS.received, revision);
    throw new Error('Oops.');
  });
  await drained();
  await worker.close();
  expect(await everQueued()).toBe(0);
});

test('one that a dead worker held goes through the queue, where its deliveries are counted', async () => {
  await send('a');
  const { stream, consumer } = bulkInput(stages.chunker);
  await (await connection.bus.connection.js.consumers.get(stream, consumer)).next();
  const seen = [];
  await work(({ header }) => (seen.push(header.id), done()));
  await drained();
  expect([seen, await everQueued()]).toEqual([['a'], 1]);
});
