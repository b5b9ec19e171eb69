import { eventKey, HeaderSchema, Source } from '#contracts/messages';
import { parsePipeline, Pipelines } from '#contracts/pipeline';
import { ActionRecords, DeadLetters, latestAlerts, purgeEvent, settlementMessage, stages } from '#platform/bus';
import { Lifecycle, startApplication } from '#platform/runtime';
import { fullPipelineSchema } from '#providers/registry';
import { natsBackend } from '#testing/backends';
import { startFakeProviders } from '#testing/fake-providers';
import { freePort, until } from '#testing/processes';
import { connectBus } from '#testing/test-bus';
import { create } from '@bufbuild/protobuf';
import { service } from './index.js';

let nats, fakes, messageStore, dead;
let [replicas, revision] = [[], 0];

function pipelinesFor(url) {
  const http = (name, keys = {}) => ({
    name,
    ...keys,
    http: { url: `${url}/${name}/\${id}`, body: '${decision.team}' },
  });
  const webhook = (name, keys = {}) => ({ name, ...keys, webhook: { url: `${url}/${name}`, secret_env: 'SECRET' } });
  const actions = {
    change: [http('change')],
    brief: [http('brief', { give_up_after: '1ms' })],
    automatic: [http('automatic', { when: "decided_by != 'human'" })],
    once: [http('once', { on: 'once' })],
    guarded: [{ name: 'guarded', http: { ...http('guarded').http, only_if: 'current.free' } }],
    several: [http('gone'), http('slow'), http('fine')],
    hooks: [webhook('each'), webhook('changed', { on: 'change' })],
    loop: [webhook('echoed'), webhook('watching')],
  };
  const parse = (keys) => parsePipeline(JSON.stringify(keys), 'test.yaml', { schema: fullPipelineSchema });
  const decision = { fields: { team: 'open' } };
  return new Pipelines(
    Object.entries(actions).map(([name, actions]) => parse({ name, text: 'text', decision, actions })),
  );
}

async function startReplica() {
  const env = {
    PRECEDENT_PORT: String(await freePort()),
    SECRET: 'whsec_c2VjcmV0c2VjcmV0c2VjcmV0c2VjcmV0',
    NATS_ACK_WAIT: '10s',
  };
  const { bus } = await connectBus(nats.url, env);
  const platform = { settings: bus.settings, pipelines: pipelinesFor(fakes.receiver.url), bus, providers: [] };
  const application = await startApplication([service], { ...platform, lifecycle: new Lifecycle() });
  return () => application.close().then(() => bus.close());
}
const start = async () => (replicas = [await startReplica(), await startReplica()]);
const stop = () => Promise.all(replicas.map((close) => close()));

beforeAll(async () => {
  [nats, fakes] = await Promise.all([natsBackend(), startFakeProviders()]);
  ({ messageStore } = await connectBus(nats.url));
  dead = new DeadLetters(messageStore);
  await start();
});
afterAll(async () => {
  await stop();
  await Promise.all([messageStore.bus.close(), fakes.close()]);
  await nats.stop();
});
beforeEach(() => {
  fakes.receiver.requests.length = 0;
  answer(() => 200);
});

/** `reply` gives a status, or a whole reply. */
function answer(reply) {
  fakes.receiver.respond = async (request) => {
    const given = await reply(request);
    request.status = given.status ?? given;
    return given.status ? given : { status: given };
  };
}

/** Publishes a settlement of a new revision for each team. */
async function settle(pipeline, id, teams, decided_by = 'precedent') {
  for (const team of teams) {
    const about = { pipeline, id, key: eventKey(id), revision: ++revision, source: Source.WEBHOOK };
    const decisionJson = JSON.stringify({ fields: { team }, reason: '', decided_by });
    const settlement = { revision, name: 'first', status: 'decided', decisionJson, settledAt: Date.now() };
    const header = create(HeaderSchema, { ...about, receivedAt: Date.now() });
    await messageStore.send(settlementMessage(header, JSON.stringify({ text: 'My kettle', revision }), settlement));
  }
}

/** The consumer's count of pending messages lags behind the stream, so its position is compared instead. */
async function idle() {
  const { jsm } = messageStore.bus.connection;
  const { stream, consumer } = stages.actions.inputs[0];
  await until(async () => {
    const { delivered, num_ack_pending } = await jsm.consumers.info(stream, consumer);
    return num_ack_pending === 0 && delivered.stream_seq === (await jsm.streams.info(stream)).state.last_seq;
  });
}
const requestsTo = (path) => fakes.receiver.requests.filter((request) => request.path === path);
const teamIn = ({ body }) => JSON.parse(body).decision?.fields.team ?? JSON.parse(body);
const landed = (path) =>
  requestsTo(path)
    .filter(({ status }) => status === 200)
    .map(teamIn)
    .join('');
const errors = async (pipeline) => (await dead.list(pipeline, 10)).map(({ error }) => error);
const retryDead = (pipeline) => dead.retry({ pipeline }).then(idle);

describe('on two replicas', () => {
  test('`change` sends each difference, and remembers across a restart', async () => {
    await settle('change', 'a', 'AABAA');
    await settle('hooks', 'a', 'AABAA');
    await idle();
    await stop().then(start);
    await settle('change', 'a', 'A').then(idle);
    expect(['/change/a', '/changed', '/each'].map(landed)).toEqual(['ABA', 'ABA', 'AABAA']);
  });

  test("an event's requests wait for its earlier ones, across a restart, and other events do not", async () => {
    answer(({ path }) => (path === '/change/b' ? 503 : 200));
    await settle('change', 'b', 'ABCDEFGHIJKLMNOPQRST');
    await settle('change', 'c', 'X');
    await until(() => landed('/change/c') && requestsTo('/change/b').length > 0);
    await stop();
    expect(new Set(requestsTo('/change/b').map(teamIn))).toEqual(new Set('A'));
    answer(() => 200);
    await start().then(idle);
    expect(landed('/change/b')).toBe('ABCDEFGHIJKLMNOPQRST');
  });

  test('a retried dead letter never lands after a newer request', async () => {
    answer(() => 500);
    await settle('brief', 'd', 'A');
    await settle('brief', 'e', 'A').then(idle);
    answer(() => 200);
    await settle('brief', 'd', 'B').then(idle);
    await retryDead('brief');
    expect([landed('/brief/d'), landed('/brief/e'), await errors('brief')]).toEqual(['B', 'A', []]);
  });

  test('a request that may have landed does not hide a return to the one before', async () => {
    answer((request) => (teamIn(request) === 'B' ? 504 : 200));
    await settle('brief', 'f', 'ABA').then(idle);
    answer(() => 200);
    await retryDead('brief');
    expect(landed('/brief/f')).toBe('AA');
  });

  test("a late request is dropped after a person's correction that fires no request itself", async () => {
    answer(() => ({ status: 429, headers: { 'retry-after': '1' } }));
    for (const id of 'gh') await settle('automatic', id, 'A');
    await settle('automatic', 'g', 'B', 'human');
    await settle('automatic', 'h', 'A', 'human');
    await until(() => requestsTo('/automatic/h').length > 0);
    answer(() => 200);
    await idle();
    expect([landed('/automatic/g'), landed('/automatic/h')]).toEqual(['', 'A']);
  });

  test("a late request does not shut out a person's correction, where only the first to land counts", async () => {
    answer(() => ({ status: 429, headers: { 'retry-after': '1' } }));
    for (const pipeline of ['once', 'guarded']) await settle(pipeline, 'late', 'A');
    await until(() => requestsTo('/once/late').length > 0 && requestsTo('/guarded/late').length > 0);
    for (const pipeline of ['once', 'guarded']) await settle(pipeline, 'late', 'B', 'human');
    const written = { '/once/late': '', '/guarded/late': '' };
    answer((request) => {
      if (request.method === 'POST') written[request.path] += teamIn(request);
      return { status: 200, body: { free: written[request.path] === '' } };
    });
    await idle();
    expect(written).toEqual({ '/once/late': 'B', '/guarded/late': 'B' });
  });

  test("one action's failure neither repeats nor holds up another, and Retry-After is kept", async () => {
    const tries = [];
    answer(({ path }) => {
      if (path === '/gone/i') return { status: 404, body: { error: 'RecordNotFound' } };
      return path === '/slow/i' && tries.push(Date.now()) === 1
        ? { status: 429, headers: { 'retry-after': '2' } }
        : 200;
    });
    await settle('several', 'i', 'A').then(idle);
    expect(tries[1] - tries[0]).toBeGreaterThanOrEqual(2000);
    expect(await errors('several')).toEqual([expect.stringContaining('gone answered 404: {"error":"RecordNotFound"}')]);
    const [letter] = await dead.list('several', 1);
    expect(Date.parse(letter.failed_at)).toBeLessThan(tries[1]);
    await retryDead('several');
    expect(await errors('several')).toHaveLength(1);
    expect(['gone', 'slow', 'fine'].map((name) => requestsTo(`/${name}/i`).length)).toEqual([2, 2, 1]);
  });

  test('a failing receiver that hangs leaves slots to the other actions', async () => {
    const hanging = Promise.withResolvers();
    answer(({ path }) => (path === '/change/down' ? 503 : path.startsWith('/change/') ? hanging.promise : 200));
    await replicas.pop()();
    await settle('change', 'down', 'A');
    await until(() => requestsTo('/change/down').length > 1);
    for (let n = 0; n < 80; n++) await settle('change', `hang-${n}`, 'A');
    await settle('automatic', 'free', 'A');
    await until(() => landed('/automatic/free'));
    expect(fakes.receiver.requests.filter(({ path }) => path.includes('/hang-')).length).toBeLessThanOrEqual(16);
    answer(() => 200);
    hanging.resolve(200);
    replicas.push(await startReplica());
    await idle();
    expect(fakes.receiver.requests.filter(({ path }) => path.includes('/hang-'))).toHaveLength(80);
  });

  test('`once` is retried while the receiver has certainly not acted, and never fires again', async () => {
    answer(() => (requestsTo('/once/j').length === 1 ? 429 : 200));
    await settle('once', 'j', 'AB').then(idle);
    expect(requestsTo('/once/j').map(teamIn)).toEqual(['A', 'A']);
  });

  test('`once` leaves a lost reply to a person', async () => {
    fakes.fail('receiver', { drop: true, count: 1 });
    await settle('once', 'k', 'AB').then(idle);
    expect(landed('/once/k')).toBe('A');
    expect(await errors('once')).toEqual([expect.stringContaining('may or may not have been carried out')]);
    await retryDead('once');
    expect(landed('/once/k')).toBe('AA');
  });

  test('the memory is one record with no text, which an erasure removes whole', async () => {
    const event = { pipeline: 'hooks', key: eventKey('l') };
    const subjects_filter = `$KV.precedent_state.*.hooks.${event.key}`;
    const count = async () => {
      const { state } = await messageStore.bus.connection.jsm.streams.info('KV_precedent_state', { subjects_filter });
      return Object.values(state.subjects ?? {});
    };
    await settle('hooks', 'l', ['Billing', 'Returns']).then(idle);
    expect(JSON.stringify(await new ActionRecords(messageStore.bus).get(event))).not.toMatch(/Billing|Returns|kettle/);
    await purgeEvent(messageStore, { ...event, revision: revision - 1 });
    expect(await count()).toEqual([1]);
    await purgeEvent(messageStore, { ...event, revision });
    expect(await count()).toEqual([]);
    await settle('hooks', 'l', ['Returns']).then(idle);
    expect(landed('/changed')).toBe('BillingReturnsReturns');
  });

  test('a loop is broken with one alert, and a new decision still goes out', async () => {
    answer(async ({ path }) => {
      if (path === '/echoed') await settle('loop', 'm', 'A');
      return 200;
    });
    const loops = async () => (await latestAlerts(messageStore, 100)).filter(({ kind }) => kind === 'loop');
    await settle('loop', 'm', 'A');
    await until(async () => (await loops()).length > 0).then(idle);
    answer(() => 200);
    await settle('loop', 'm', 'AB').then(idle);
    expect(landed('/echoed')).toBe('AAAAAAAB');
    expect(await loops()).toMatchObject([{ event_id: 'm', message: expect.stringContaining('on: change') }]);
  });
});
