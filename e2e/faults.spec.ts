import { startFakeProviders } from '#testing/fake-providers';
import { until } from '#testing/processes';
import { startSystem } from '#testing/system';

const PIPELINES = {
  'tickets.yaml': `
name: tickets
id: ref
text: body
decision: { fields: { team: [Billing, Returns] } }
rules: [{ name: refund, when: "text.mentions(['refund'])", decide: { team: Billing } }]
sheet: { columns: [ref, status, team] }
`,
};

let providers, system, alertsBefore;
beforeAll(async () => {
  providers = await startFakeProviders({ quotas: false });
  providers.anthropic.respond = () => ({ answer: {} });
  system = await startSystem({ pipelines: PIPELINES, env: { ...providers.env, NATS_ACK_WAIT: '2s' } });
});
afterAll(() => Promise.all([system?.close(), providers?.close()]));
beforeEach(async () => (alertsBefore = (await allAlerts()).length));
afterEach(() => providers.clear());

const ticket = (ref, body = `Something about ${ref}.`) => ({ ref, body });
const statusesLogged = (ref) => providers.sheets.rows().flatMap(([id, status]) => (id === ref ? [status] : []));
const allAlerts = async () => (await system.api('GET', '/v1/alerts')).items.toReversed();
const alerts = async () => (await allAlerts()).slice(alertsBefore);
const alerted = (kind) => until(async () => (await alerts()).find((alert) => alert.kind === kind), `a ${kind} alert`);
const slackSaid = (pattern) => until(() => providers.slack.messages.find(({ text }) => pattern.test(text))?.text);
const logged = (ref) => until(() => statusesLogged(ref).length > 0, `a row for ${ref}`);

async function restart(env, signal?) {
  await system.stop(signal);
  await system.start({ env });
}

describe('an outage', () => {
  test('makes events wait past any count of attempts, with one Slack alert and one recovery notice', async () => {
    providers.fail('embed', { status: 503 });
    const waiting = await system.post('tickets?wait=0.2', ticket('O-1'));
    expect([waiting.status, waiting.body]).toEqual([202, { id: 'O-1', status: 'accepted', duplicate: false }]);
    await until(() => providers.calls.embed >= 4);
    const { status, trace_id } = await system.event('tickets', 'O-1');
    expect(status).toBe('accepted');
    expect(await slackSaid(/^Outage/)).toMatch(
      new RegExp(`embedder.*Cohere answered 503.*pipeline tickets, event O-1, trace ${trace_id}`),
    );
    expect((await system.request('GET', '/readyz')).status).toBe(200);
    expect(await system.api('GET', '/v1/status')).toMatchObject({ healthy: false, outages: [{ stage: 'embedder' }] });

    providers.clear();
    await slackSaid(/^Recovered: embedder/);
    await logged('O-1');
    expect([statusesLogged('O-1'), providers.slack.messages.length]).toEqual([['decided'], 2]);
    expect(await system.api('GET', '/v1/status')).toMatchObject({ healthy: true, dead_letters: 0 });
  });

  test.each([
    ['embed', { status: 401 }, /COHERE_API_KEY/],
    ['embed', { status: 429 }, /quota of Cohere/],
    ['anthropic', { status: 401 }, /ANTHROPIC_API_KEY/],
    ['anthropic', { status: 529 }, /answered 529/],
    ['sheets', { status: 403 }, /share/i],
    ['sheets', { status: 503 }, /answered 503/],
  ])('of %s with %j raises one alert with the remedy and loses nothing', async (provider, fault, remedy) => {
    const refs = [1, 2, 3].map((n) => `${provider}-${fault.status}-${n}`);
    providers.fail(provider, fault);
    await system.post(
      'tickets',
      refs.map((ref) => ticket(ref)),
    );
    expect((await alerted('outage')).message).toMatch(remedy);
    providers.clear();
    await Promise.all([alerted('recovery'), ...refs.map(logged)]);
    expect(refs.map(statusesLogged)).toEqual([['decided'], ['decided'], ['decided']]);
    expect((await alerts()).map(({ kind }) => kind)).toEqual(['outage', 'recovery']);
  });

  test('is what vectors of the wrong size are', async () => {
    providers.embeddings.dimensions = 384;
    await system.post('tickets', ticket('O-2'));
    const { message } = await alerted('outage').finally(() => (providers.embeddings.dimensions = undefined));
    expect(message).toMatch(/384/);
    await alerted('recovery');
    expect((await system.settled('tickets', 'O-2')).status).toBe('decided');
  });

  test('of the agent holds up no event that a rule can decide', async () => {
    providers.fail('anthropic');
    await system.post('tickets', ticket('O-3'));
    await alerted('outage');
    expect((await system.decide('tickets', ticket('O-4', 'A refund.'))).status).toBe('decided');
    expect((await system.event('tickets', 'O-3')).status).toBe('accepted');
    providers.clear();
    await alerted('recovery');
  });
});

describe('a poison event', () => {
  const dead = async () => (await system.api('GET', '/v1/dead')).items.map(({ event_id }) => event_id).sort();

  test('fails alone, is logged and reported with its cause, and is not quoted', async () => {
    providers.embeddings.refuses = (text) => text.includes('hemlock');
    const batch = [ticket('P-1'), ticket('P-2', 'Some hemlock.'), ticket('P-3'), ticket('P-4', 'More hemlock.')];
    const { items } = await system.api('POST', '/webhook/tickets?wait=60', batch);
    expect(items.map(({ status }) => status)).toEqual(['decided', 'failed', 'decided', 'failed']);
    expect(items[1]).toMatchObject({ note: expect.stringMatching(/embedder.*400/), payload: batch[1] });
    await logged('P-2');
    expect(statusesLogged('P-2')).toEqual(['failed']);

    const { json } = await system.cli('dead', 'list', '--json');
    expect(json.items).toContainEqual(expect.objectContaining({ event_id: 'P-2', stage: 'embedder' }));
    expect(await alerted('dead_letter')).toMatchObject({ pipeline: 'tickets', stage: 'embedder' });
    expect(JSON.stringify([await alerts(), json, system.child.output])).not.toContain('hemlock');
  });

  test('adds no row when it fails again', async () => {
    await system.api('POST', '/v1/dead/retry', { ids: ['P-2'] });
    await until(async () => (await dead()).length === 2);
    await until(async () => (await system.api('GET', `${system.eventPath('tickets', 'P-2')}/story`)).settlements[1]);
    expect(statusesLogged('P-2')).toEqual(['failed']);
  });

  test('is decided by `dead retry` once the cause is gone, or stays failed after `dead drop`', async () => {
    providers.embeddings.refuses = () => false;
    expect((await system.cli('dead', 'retry', 'P-2', '--json')).json).toEqual({ count: 1 });
    await until(() => statusesLogged('P-2').length === 2);
    expect([statusesLogged('P-2'), await dead()]).toEqual([['failed', 'decided'], ['P-4']]);
    expect((await system.cli('dead', 'drop', 'P-4', '--json')).json).toEqual({ count: 1 });
    expect([(await system.event('tickets', 'P-4')).status, await dead()]).toEqual(['failed', []]);
  });
});

describe('an append', () => {
  test('whose reply was lost is not repeated', async () => {
    providers.fail('sheets', { operation: 'append', drop: true, count: 1 });
    await system.post('tickets', ticket('S-1'));
    await logged('S-1');
    await system.post('tickets', ticket('S-2'));
    await logged('S-2');
    expect(statusesLogged('S-1')).toEqual(['decided']);
  });

  test('that kill -9 interrupted is not repeated', async () => {
    providers.latency.sheets = 60_000;
    await system.post('tickets', ticket('S-3'));
    await logged('S-3');
    providers.latency.sheets = 0;
    await restart({ PRECEDENT_AGENT_PATIENCE: '500ms', PRECEDENT_AGENT_DAILY_TOKENS: '100000' }, 'SIGKILL');
    await system.idle();
    expect(statusesLogged('S-3')).toEqual(['decided']);
  });
});

describe('with little patience and a small budget', () => {
  test('decides while Sheets and Slack are down, and catches up with both', async () => {
    providers.fail('sheets');
    providers.fail('slack', { status: 200, code: 'invalid_auth' });
    await system.decide('tickets', ticket('D-1'));
    await until(async () => (await alerts()).length === 2);
    expect((await alerts())[1].message).toMatch(/SLACK_BOT_TOKEN/);
    expect((await system.decide('tickets', ticket('D-2'))).status).toBe('decided');
    providers.clear();
    await Promise.all([logged('D-2'), slackSaid(/Outage: sheet-logger.*event D-1/)]);
    expect([statusesLogged('D-1'), statusesLogged('D-2')]).toEqual([['decided'], ['decided']]);
  });

  test('sends an event to review with the best guess once the agent has been down too long', async () => {
    await system.teach('tickets', [{ body: 'The lamp arrived broken.', team: 'Returns' }]);
    providers.fail('anthropic');
    expect(await system.decide('tickets', ticket('D-3', 'The lamp came broken.'))).toMatchObject({
      status: 'needs_review',
      decision: { fields: { team: 'Returns' }, reason: expect.stringContaining('could not be asked') },
    });
    providers.clear();
    await until(async () => (await system.decide('tickets', ticket(`D-${Math.random()}`))).status === 'decided');
  });

  test("calls the model no more once the day's tokens are spent", async () => {
    providers.anthropic.script({ answer: { reason: 'Long. '.repeat(70_000) } });
    await system.decide('tickets', ticket('D-4'));
    const calls = providers.calls.anthropic;
    const { status, decision, note } = await system.decide('tickets', ticket('D-5'));
    expect([status, providers.calls.anthropic]).toEqual(['needs_review', calls]);
    expect(decision?.reason ?? note).toMatch(/budget/);
  });

  test('keeps a decision that a replay has no budget to make again', async () => {
    const before = await system.event('tickets', 'D-1');
    const job = await system.finished(await system.api('POST', '/v1/pipelines/tickets/replays', { id: 'D-1' }));
    await system.idle();
    expect(job).toMatchObject({ state: 'done', changed: 0, failed: 1 });
    expect([await system.event('tickets', 'D-1'), statusesLogged('D-1')]).toEqual([before, ['decided']]);
  });
});
