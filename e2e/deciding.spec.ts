import { createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { packagePath } from '#platform/core';
import { startFakeProviders } from '#testing/fake-providers';
import { until } from '#testing/processes';
import { startSystem } from '#testing/system';

const HISTORY = packagePath('pipelines/return-ticket-assignment.examples.csv');
const HOOK_KEY = Buffer.from('the key of the outbound webhook');
const LATE = 'My parcel is a week late and has still not arrived.';

const pipelinesFor = (receiver) => ({
  'tickets.yaml': `
name: tickets
id: ticket_id
text: [subject, description]
metadata: [customer]
memory: { key: customer, window: 2 }
decision:
  instructions: Route each ticket.
  fields:
    assigned_team: [Returns Team, Warranty Team, Logistics Team, Billing Team]
    priority: [low, medium, high]
  target_accuracy: 0.9
rules:
  - { name: robot, when: "text.mentions(['autoreply'])", drop: true }
  - { name: injury, when: "text.mentions(['injury'])", decide: { priority: high } }
  - { name: fraud, when: "text.mentions(['fraud'])", decide: { assigned_team: Billing Team, priority: high } }
  - { name: lawyer, when: "text.mentions(['lawyer'])", review: true }
tools:
  - name: order
    description: Looks up an order.
    url: ${receiver}/orders/{number}
    token_env: ORDERS_TOKEN
    input: { type: object, properties: { number: { type: string } }, required: [number] }
actions:
  - { name: every-ticket, webhook: { url: '${receiver}/tickets', secret_env: HOOK_SECRET } }
sheet: { columns: [ticket_id, status, assigned_team, priority, decided_by] }
`,
  'topics.yaml': `
name: topics
id: ref
text: body
decision: { fields: { topic: open, mood: [calm, cross] }, agent: false }
`,
  'alarms.yaml': `
name: alarms
id: ref
text: body
actions:
  - { name: pager, when: "payload.level == 'red'", webhook: { url: '${receiver}/pager', secret_env: HOOK_SECRET } }
  - { name: chat, when: "payload.level == 'red'", slack: { channel: '#alarms' } }
  - name: brief
    when: payload.level == 'amber'
    webhook: { url: '${receiver}/brief', secret_env: HOOK_SECRET }
    give_up_after: 1ms
`,
  'crowd.yaml': 'name: crowd\ntext: body\nsheet: false',
  'shelf.yaml': 'name: shelf\nid: ref\ntext: body\nmetadata: [aisle]',
});

let providers, system, model;
beforeAll(async () => {
  providers = await startFakeProviders({ quotas: false });
  model = providers.anthropic;
  system = await startSystem({
    pipelines: pipelinesFor(providers.receiver.url),
    env: {
      ...model.env,
      ...providers.slack.env,
      ORDERS_TOKEN: 'orders-token',
      HOOK_SECRET: `whsec_${HOOK_KEY.toString('base64')}`,
    },
  });
});
afterAll(() => Promise.all([system?.close(), providers?.close()]));
afterEach(() => {
  model.respond = () => undefined;
  providers.receiver.respond = () => ({});
});

const received = (path) => providers.receiver.requests.filter((request) => request.path === path);
const rowsOf = (id) => system.rows('tickets').filter(({ ticket_id }) => ticket_id === id);
const search = async (pipeline, body) => (await system.api('POST', `/v1/pipelines/${pipeline}/search`, body)).items;
const listed = async (source) =>
  (await system.api('GET', `/v1/pipelines/tickets/events?source=${source}&limit=1000`)).items;

/** The settled record, and the text of each request that the model got for it. */
async function decide(ticket_id, description, more = {}) {
  const before = model.requests.length;
  const record = await system.decide('tickets', { ticket_id, description, ...more });
  return { ...record, asked: model.requests.slice(before).map(({ messages }) => JSON.stringify(messages)) };
}

describe('history', () => {
  test('an import is searchable and calibrated on return, with no row, alert, action or agent call', async () => {
    expect((await system.cli('import', 'tickets', HISTORY)).code).toBe(0);
    const quality = await system.api('GET', '/v1/pipelines/tickets/quality');
    expect(quality.cases).toBe(readFileSync(HISTORY, 'utf8').trim().split('\n').length - 1);
    expect(quality.calibrated_at).not.toBeNull();
    expect((await search('tickets', { query: LATE }))[0].kind).toBe('case');

    await system.idle();
    expect([system.rows('tickets'), (await system.api('GET', '/v1/alerts')).items]).toEqual([[], []]);
    expect(providers.calls).toMatchObject({ anthropic: 0, slack: 0, receiver: 0 });
  });

  test('an evaluation stores nothing, and calls the agent only when told to', async () => {
    const records = [
      { description: LATE, assigned_team: 'Logistics Team' },
      { description: 'Quokka origami.', assigned_team: 'Billing Team' },
    ];
    const evaluate = (agent) => system.api('POST', '/v1/pipelines/tickets/evaluate', { records, agent });
    const imported = await listed('import');
    expect((await evaluate(false)).items).toMatchObject([{ decided_by: 'precedent' }, { decided: false }]);
    expect(providers.calls.anthropic).toBe(0);
    expect((await evaluate(true)).items).toMatchObject([{ decided_by: 'precedent' }, { decided_by: 'agent' }]);

    await system.idle();
    expect([await listed('webhook'), system.rows('tickets'), received('/tickets')]).toEqual([[], [], []]);
    expect(await listed('import')).toEqual(imported);
  });

  test('the last row for an id stands, however often the file is imported', async () => {
    const file = 'ref,body,topic\nH-1,The gate squeaks.,first\nH-1,The gate squeaks.,last\n';
    for (let round = 0; round < 2; round++) {
      await system.api('POST', '/v1/pipelines/topics/imports?name=history.csv', file);
      await system.idle();
      expect((await system.event('topics', 'H-1')).decision.fields).toEqual({ topic: 'last' });
    }
  });
});

describe('the ladder', () => {
  test('asks a rule, then precedent, then the agent', async () => {
    expect(await decide('L-1', `${LATE} This is fraud.`)).toMatchObject({
      decision: { decided_by: 'rule', fields: { assigned_team: 'Billing Team' } },
      asked: [],
    });
    expect(await decide('L-2', LATE)).toMatchObject({ decision: { decided_by: 'precedent' }, asked: [] });
    const { status, decision } = await decide('L-3', 'Quokka origami.');
    expect([status, decision.decided_by]).toEqual(['decided', 'agent']);
    expect(decision.agent).toMatchObject({ model: 'claude-haiku-5-5', calls: 2, tool_calls: [{ name: 'search' }] });
    expect(decision.agent.input_tokens).toBeGreaterThan(0);
  });

  test("never takes the agent's guess for a confirmed case", async () => {
    const { decision } = await decide('L-4', 'Quokka origami.');
    expect(decision.decided_by).toBe('agent');
    expect((await search('tickets', { query: 'Quokka origami.', limit: 1 }))[0].kind).toBe('event');
  });

  test('lets a rule beat the model, force a review or drop an event', async () => {
    model.respond = () => ({ answer: { priority: 'low' } });
    expect((await decide('L-5', 'Trampoline injury.')).decision.fields.priority).toBe('high');
    expect(await decide('L-6', `${LATE} Lawyer.`)).toMatchObject({ status: 'needs_review' });
    expect(await decide('L-7', 'Autoreply: away')).toMatchObject({ status: 'stored', asked: [] });
    await system.idle();
    expect([rowsOf('L-6').length, rowsOf('L-7').length]).toEqual([1, 0]);
    expect((await search('tickets', { query: 'Autoreply: away' })).map(({ id }) => id)).not.toContain('L-7');
  });
});

describe('the agent', () => {
  test("is shown the customer's latest events and nobody else's", async () => {
    model.respond = () => ({ answer: {} });
    for (const word of ['Aardvark', 'Bassoon', 'Cumulus']) await decide(`M-${word}`, word, { customer: 'ann' });
    await decide('M-other', 'Dirigible', { customer: 'bob' });
    const [prompt] = (await decide('M-next', 'Eucalyptus', { customer: 'ann' })).asked;
    expect(prompt.match(/Aardvark|Dirigible/)).toBeNull();
    expect(['Bassoon', 'Cumulus'].filter((word) => !prompt.includes(word))).toEqual([]);
  });

  test('can search again with a filter, and cites only what it was shown', async () => {
    model.script(
      { calls: [{ name: 'search', input: { query: 'anything', filters: [{ field: 'customer', value: 'bob' }] } }] },
      { answer: { evidence: ['M-other', 'M-Aardvark', 'invented'] } },
    );
    const { decision, asked } = await decide('A-1', 'Fjord');
    expect([asked[0].includes('Dirigible'), asked[1].includes('Dirigible')]).toEqual([false, true]);
    expect(decision.evidence.map(({ id }) => id)).toEqual(['M-other']);
  });

  test("calls the pipeline's tool with its token, and is shown its answer or its error", async () => {
    providers.receiver.respond = ({ path }) => (path === '/orders/8' ? { status: 404 } : { body: { state: 'sunk' } });
    const calls = ['7', '8'].map((number) => ({ name: 'order', input: { number } }));
    model.script({ calls }, { answer: {} });
    const { decision, asked } = await decide('A-2', 'Gazebo');
    expect(received('/orders/7')[0].headers.authorization).toBe('Bearer orders-token');
    expect(asked[1]).toMatch(/sunk.*404/);
    expect(decision.agent.tool_calls.map(({ error }) => error)).toEqual([undefined, expect.stringContaining('404')]);
  });

  test('hands over to a person with its guess when it is unsure', async () => {
    model.script({ answer: { unsure: true, assigned_team: 'Warranty Team' } });
    expect(await decide('A-3', 'Harpsichord')).toMatchObject({
      status: 'needs_review',
      decision: { decided_by: 'agent', fields: { assigned_team: 'Warranty Team' } },
    });
  });

  test.each([
    ['a refusal', { stop: 'refusal' }],
    ['a cut-off answer', { text: '{"reason": "It', stop: 'max_tokens' }],
    ['a value that is not allowed', { answer: { priority: 'cosmic' } }],
    ['endless searching', { calls: [{ name: 'search', input: { query: 'more' } }] }],
  ])('sends the event to review after %s', async (name, turn) => {
    model.respond = () => turn;
    const { status, asked } = await decide(name, 'Isthmus');
    expect(status).toBe('needs_review');
    expect(asked.length).toBeLessThanOrEqual(12);
  });
});

describe('feedback', () => {
  test('counts for the very next event, and is logged and acted on once however often it is sent', async () => {
    const fields = { assigned_team: 'Warranty Team', priority: 'low' };
    await decide('F-1', 'Jodhpurs kaleidoscope.');
    for (let n = 0; n < 2; n++) {
      const record = await system.feedback('tickets', 'F-1', { Assigned_Team: 'warranty team', priority: 'LOW' });
      expect(record).toMatchObject({ status: 'decided', decision: { decided_by: 'human', fields } });
    }
    const records = [{ description: 'Jodhpurs kaleidoscope!', ...fields }];
    expect((await system.api('POST', '/v1/pipelines/tickets/evaluate', { records })).items[0].guess).toEqual(fields);

    await system.idle();
    expect(rowsOf('F-1').map(({ decided_by }) => decided_by)).toEqual(['agent', 'human']);
    expect(received('/tickets').filter(({ body }) => JSON.parse(body).id === 'F-1')).toHaveLength(2);
  });

  test('adds no row when it only confirms, and is counted as agreement', async () => {
    await system.feedback('tickets', 'L-2', (await system.event('tickets', 'L-2')).decision.fields);
    await system.idle();
    expect(rowsOf('L-2')).toHaveLength(1);
    const { agreement } = await system.api('GET', '/v1/pipelines/tickets/quality');
    expect(agreement).toContainEqual({ decided_by: 'precedent', status: 'decided', reviewed: 1, agreed: 1 });
    expect(agreement).toContainEqual({ decided_by: 'agent', status: 'decided', reviewed: 1, agreed: 0 });
  });

  test('confirms only the fields that were given, and keeps the others on the record', async () => {
    const { decision } = await decide('F-2', 'Lozenge mandolin.');
    const confirmed = async () => (await search('tickets', { query: 'Lozenge mandolin.', kind: 'case' }))[0].fields;
    const record = await system.feedback('tickets', 'F-2', { priority: 'low' });
    expect(record.decision.fields).toEqual({ ...decision.fields, priority: 'low' });
    expect(await confirmed()).toEqual({ priority: 'low' });
    await system.feedback('tickets', 'F-2', { assigned_team: 'Returns Team' });
    expect(await confirmed()).toEqual({ priority: 'low', assigned_team: 'Returns Team' });
  });

  test('can come straight after the 202, and adds a value to an open field', async () => {
    await system.post('topics', { ref: 'F-3', body: 'Narwhal obelisk.' });
    await system.feedback('topics', 'F-3', { topic: 'Whales', mood: 'calm' });
    await system.idle();
    expect((await system.event('topics', 'F-3')).decision.decided_by).toBe('human');
    expect((await system.decide('topics', { body: 'Narwhal obelisk!' })).decision.fields.topic).toBe('Whales');
  });

  test('corrects an imported case, and answers an event that a rule dropped', async () => {
    await system.feedback('topics', 'H-1', { topic: 'Gates' });
    expect((await system.decide('topics', { body: 'The gate squeaks!' })).decision.fields.topic).toBe('Gates');
    const { decision } = await system.feedback('tickets', 'L-7', { priority: 'low' });
    expect(decision).toMatchObject({ decided_by: 'human', fields: { priority: 'low' } });
  });

  test.each([
    ['F-1', { priority: 'cosmic' }, 422],
    ['F-1', { colour: 'red' }, 422],
    ['F-1', {}, 422],
    ['nobody', { priority: 'low' }, 404],
  ])('is refused for %s with %j', async (id, fields, status) => {
    expect((await system.request('PUT', `${system.eventPath('tickets', id)}/feedback`, { fields })).status).toBe(
      status,
    );
  });
});

describe('knowledge and search', () => {
  const PATH = '/v1/pipelines/tickets/knowledge/policy.md';
  const learn = (text) => system.api('PUT', PATH, text).then(() => system.idle());
  const passages = () => search('tickets', { query: 'pelican surcharge', kind: 'knowledge' });

  test('chunks a document by heading, replaces it, and shows it to the agent', async () => {
    await learn('# Policy\n\n## Pelicans\n\nThe pelican surcharge is nine coins.\n\n## Herons\n\nHerons go free.');
    expect(await passages()).toMatchObject([
      { id: 'policy.md', title: 'Policy > Pelicans', text: 'The pelican surcharge is nine coins.' },
      { text: 'Herons go free.' },
    ]);
    await learn('# Policy\n\nThe pelican surcharge is four coins.');
    expect(await passages()).toMatchObject([{ text: 'The pelican surcharge is four coins.' }]);
    expect((await decide('K-1', 'Pelican surcharge?')).asked[0]).toContain('four coins');
  });

  test('answers with citations, and remembers a conversation by its session', async () => {
    model.respond = () => ({ answer: { answer: 'Just four.', citations: ['policy.md', 'invented'] } });
    const ask = (question, session) => system.api('POST', '/v1/pipelines/tickets/ask', { question, session });
    expect(await ask('What is the pelican surcharge?', 'one')).toMatchObject({
      answer: 'Just four.',
      answered_by: 'agent',
      citations: [{ id: 'policy.md' }],
    });
    await ask('And for two?', 'one');
    await ask('And for two?', 'another');
    const remembered = model.requests.slice(-2).map(({ messages }) => JSON.stringify(messages).includes('Just four.'));
    expect(remembered).toEqual([true, false]);
  });

  test.each([
    ['long.md', 'Some words. '.repeat(2 ** 20), 'document_too_large'],
    ['long', 'Some words. '.repeat(2 ** 20), 'document_too_large'],
    ['deep.md', `${'>'.repeat(20_000)} Quoted.`, 'unreadable_document'],
  ])('refuses the document %s with its cause', async (name, text, code) => {
    expect((await system.request('PUT', `${PATH}?name=${name}`, text)).body.code).toBe(code);
  });

  test('removes a document', async () => {
    await system.api('DELETE', PATH);
    expect([await passages(), (await system.request('DELETE', PATH)).status]).toEqual([[], 404]);
  });

  test('finds an identifier exactly, filters, and fills a page beside a crowded pipeline', async () => {
    const text = (n) => `Order ORD-${77100 + n} was delayed at the depot.`;
    const records = Array.from({ length: 600 }, (_, n) => ({ body: `Delayed at the depot ${n}` }));
    await system.teach('crowd', records);
    const shelf = Array.from({ length: 30 }, (_, n) => ({ ref: `S-${n}`, body: text(n), aisle: n % 3 }));
    await system.teach('shelf', shelf);

    expect((await search('shelf', { query: 'what happened to ord-77117?' }))[0].id).toBe('S-17');
    const page = await search('shelf', { query: 'Delayed at the depot', limit: 25 });
    expect(page.filter(({ id }) => id.startsWith('S-'))).toHaveLength(25);
    const filtered = await search('shelf', { query: 'depot', limit: 30, filter: { aisle: [0, 2] } });
    expect(filtered.map(({ id }) => id).sort()).toEqual(shelf.flatMap((it) => (it.aisle === 1 ? [] : it.ref)).sort());
    expect(await search('shelf', { query: 'depot', until: '1h' })).toEqual([]);
    const unknown = await system.request('POST', '/v1/pipelines/shelf/search', { query: 'x', filter: { isle: 1 } });
    expect([unknown.status, unknown.body.field]).toEqual([400, 'filter.isle']);
  });
});

describe('actions', () => {
  const alerts = async () => (await system.api('GET', '/v1/alerts')).items.map(({ kind }) => kind);

  test('retries a signed webhook under one delivery id, and repeats no other action', async () => {
    providers.receiver.respond = ({ path }) => ({ status: path === '/pager' ? 503 : 200 });
    await system.post('alarms', [
      { ref: 'green', body: 'All is well.', level: 'green' },
      { ref: 'red', body: 'Wake <!channel> up.', level: 'red' },
    ]);
    await until(() => received('/pager').length >= 2);
    // Another receiver that works is no sign that this one has recovered.
    await decide('W-1', LATE);
    await until(() => received('/pager').length >= 3);
    expect(await alerts()).toEqual(['outage']);
    providers.receiver.respond = () => ({});
    await system.idle();

    const { headers, body } = received('/pager').at(-1);
    const signed = `${headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`;
    expect(headers['webhook-signature']).toBe(`v1,${createHmac('sha256', HOOK_KEY).update(signed).digest('base64')}`);
    expect(JSON.parse(body)).toEqual(await system.event('alarms', 'red'));
    expect(new Set(received('/pager').map((request) => request.headers['webhook-id'])).size).toBe(1);
    expect(providers.slack.messages.filter(({ channel }) => channel === '#alarms')).toMatchObject([
      { text: expect.stringContaining('Wake &lt;!channel&gt; up.') },
    ]);
    await until(async () => (await alerts()).join() === 'recovery,outage');
  });

  test('dead-letters one that is given up, leaves the event settled, and delivers it on a retry', async () => {
    providers.receiver.respond = () => ({ status: 503 });
    await system.decide('alarms', { ref: 'amber', body: 'Look soon.', level: 'amber' });
    await until(async () => (await system.api('GET', '/v1/dead')).total === 1);
    providers.receiver.respond = () => ({});
    await system.api('POST', '/v1/dead/retry', {});
    await system.idle();

    expect((await system.event('alarms', 'amber')).status).toBe('stored');
    const ids = received('/brief').map(({ headers }) => headers['webhook-id']);
    expect([ids.length > 1, new Set(ids).size]).toEqual([true, 1]);
    expect(system.rows('alarms').filter(({ id }) => id === 'amber')).toHaveLength(1);
  });
});
