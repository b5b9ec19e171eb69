import { Child } from '#testing/processes';
import { startSystem } from '#testing/system';

let system, samples;
beforeAll(async () => {
  system = await startSystem();
  const { items } = await system.api('GET', '/v1/pipelines');
  samples = Object.fromEntries(items.map(({ name, sample }) => [name, sample]));
});
afterAll(() => system?.close());

const fieldsOf = async (pipeline, payload) => (await system.decide(pipeline, payload)).decision.fields;

describe('return-ticket-assignment', () => {
  const P = 'return-ticket-assignment';

  test("answers the banner's curl with a team, a priority, a reason and similar cases, and logs it", async () => {
    const [curl] = await system.child.until(() => /curl .*\n.*/.exec(system.child.stdout), 'the banner');
    const shell = new Child('/bin/sh', ['-c', curl]);
    await shell.exited;
    const { id } = JSON.parse(shell.stdout);
    const { status, decision } = await system.settled(P, id);
    expect([id, status]).toEqual(['TKT-1001', 'decided']);
    expect(decision).toMatchObject({
      fields: { assigned_team: 'Returns Team', priority: 'high' },
      decided_by: 'precedent',
      reason: expect.stringContaining('Returns Team'),
    });
    expect((await system.event(P, decision.evidence[0].id)).source).toBe('example');

    await system.idle();
    expect(system.rows(P)).toMatchObject([{ ticket_id: 'TKT-1001', assigned_team: 'Returns Team', priority: 'high' }]);
  });

  test.each([
    ['The jacket is too small, I need a larger size.', 'Returns Team', 'medium'],
    ['My parcel is a week late and has still not arrived.', 'Logistics Team', 'medium'],
    ['I sent the item back two weeks ago and am still waiting for my refund.', 'Billing Team', 'medium'],
  ])('decides offline: %s', async (description, assigned_team, priority) => {
    const record = await system.decide(P, { description });
    expect(record).toMatchObject({ status: 'decided', decision: { fields: { assigned_team, priority } } });
  });

  test('raises a gold customer by one step', async () => {
    const description = 'My parcel is a week late and has still not arrived.';
    expect((await fieldsOf(P, { description, customer_tier: 'Gold' })).priority).toBe('high');
  });

  test('leaves a ticket unlike any case to a person', async () => {
    const record = await system.decide(P, { description: 'Quarterly zebra migration statistics for Patagonia.' });
    expect(record.status).toBe('needs_review');
  });

  test('requires a description', async () => {
    expect(await system.post(P, { subject: 'Broken' })).toMatchObject({ status: 422, body: { field: 'description' } });
  });

  test('answers a question with passages of the policy, and says that no agent did', async () => {
    const answer = await system.api('POST', `/v1/pipelines/${P}/ask`, { question: 'How many days to return an item?' });
    expect(answer).toMatchObject({ answered_by: 'search', answer: expect.stringContaining('No agent is configured') });
    expect(answer.citations[0]).toMatchObject({ id: 'returns-policy.md', kind: 'knowledge' });
  });
});

describe('maintenance-ticket-router', () => {
  const P = 'maintenance-ticket-router';

  test('routes its sample, under either name', async () => {
    const record = await system.decide('maintenance_ticket_router', samples[P]);
    expect(record).toMatchObject({ pipeline: P, status: 'decided' });
    expect(record.decision.fields).toEqual({
      team: 'Plumbing',
      priority: 'high',
      actions: 'Shut off the water and repair the leak',
    });
  });

  test.each(['The light is out and there is a smell of GAS.', 'A small fire in the bin by the sink.'])(
    'is urgent by rule: %s',
    async (description) => {
      const { decision } = await system.decide(P, { description });
      expect(decision).toMatchObject({ decided_by: 'rule', fields: { team: 'Safety', priority: 'urgent' } });
    },
  );

  test('does not take a gasket for gas', async () => {
    expect((await fieldsOf(P, { description: 'The tap gasket is leaking water.' })).priority).not.toBe('urgent');
  });
});

test('support-ticket-routing sorts its sample, and premium raises medium to high', async () => {
  const P = 'support-ticket-routing';
  const fields = { category: 'account', sentiment: 'negative', routing_target: 'Account Support' };
  expect(await system.decide(P, samples[P])).toMatchObject({
    status: 'decided',
    decision: { fields: { ...fields, priority: 'high' }, rules: ['premium-medium-to-high'] },
  });
  expect(await fieldsOf(P, { ...samples[P], customer_tier: 'free' })).toEqual({ ...fields, priority: 'medium' });
});

describe('record-crypto-prices', () => {
  const P = 'record-crypto-prices';
  const tick = (symbol, minute, price) => ({ symbol, price, timestamp: new Date(Date.UTC(2026, 0, 1, 0, minute)) });
  const verdict = async (...args: Parameters<typeof tick>) => (await fieldsOf(P, tick(...args))).verdict;
  const steady = [100, 100.4, 99.7, 100.2, 99.9, 100.1, 100.3, 99.8];

  test('reviews its sample, which has no history', async () => {
    expect((await system.decide(P, samples[P])).status).toBe('needs_review');
  });

  test('rejects a spike, takes a lasting move as the new normal, and goes by event time', async () => {
    for (const [minute, price] of steady.entries()) await verdict('ETH', minute, price);
    expect([await verdict('ETH', 10, 1000), await verdict('ETH', 11, '100.2')]).toEqual(['rejected', 'approved']);

    const moved = [];
    for (const [n, price] of [150, 150.3, 149.8, 150.1].entries()) moved.push(await verdict('ETH', 20 + n, price));
    expect([moved[0], moved[3]]).toEqual(['rejected', 'approved']);
    expect([await verdict('ETH', 12, 100.1), await verdict('SOL', 30, 150)]).toEqual(['approved', 'needs_review']);
  });

  test('judges each price of a batch by all those before it', async () => {
    const prices = [...steady, ...steady, ...steady, ...steady, ...steady, 1000];
    const ticks = prices.map((price, minute) => tick('ADA', minute, price));
    const { items } = await system.api('POST', `/webhook/${P}?wait=60`, ticks);
    expect(items.slice(5).map(({ decision }) => decision.fields.verdict)).toEqual([
      ...Array(35).fill('approved'),
      'rejected',
    ]);
  });
});

test("transaction-logs-backup stores, and finds a user's failed transactions of the last day", async () => {
  const P = 'transaction-logs-backup';
  expect(await system.decide(P, samples[P])).toMatchObject({ status: 'stored', decision: null });
  const entry = (transaction_id, user_id, status, hoursAgo) => ({
    ...{ transaction_id, user_id, status, details: { note: 'Card payment' } },
    timestamp: new Date(Date.now() - hoursAgo * 3_600_000),
  });
  await system.post(`${P}?wait=60`, [
    entry('T-1', 'U-1', 'failed', 1),
    entry('T-2', 'U-1', 'FAILED', 23),
    entry('T-old', 'U-1', 'failed', 25),
    entry('T-paid', 'U-1', 'paid', 1),
    entry('T-other', 'U-10', 'failed', 1),
  ]);
  const search = { query: 'failed transactions', filter: { user_id: 'U-1', status: 'failed' }, since: '24h' };
  const { items } = await system.api('POST', `/v1/pipelines/${P}/search`, search);
  expect(items.map(({ id }) => id).sort()).toEqual(['T-1', 'T-2']);
});
