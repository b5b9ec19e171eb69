import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { startFakeProviders } from '#testing/fake-providers';
import { madeUpCases, madeUpTicket } from '#testing/made-up-tickets';
import { until } from '#testing/processes';
import { startSystem } from '#testing/system';
import { copyMigratedDatabase } from '#testing/workspace';

const TEAMS = ['Billing', 'Returns', 'Shipping', 'Accounts'];
const pipeline = (name, decision, more = {}) => [
  `${name}.yaml`,
  JSON.stringify({
    name,
    id: 'id',
    text: 'text',
    ...more,
    decision: { fields: { team: 'open' }, target_accuracy: 0.9, agent: false, ...decision },
  }),
];
const pipelinesWith = (instructions) =>
  Object.fromEntries([
    pipeline('unwatched', {}),
    pipeline('checked', { spot_check: 1 }),
    pipeline(
      'brief',
      { spot_check: 1, spot_check_expiry: '1ms' },
      { rules: [{ name: 'all', when: 'true', decide: { team: 'Billing' } }] },
    ),
    pipeline('corrected', { spot_check: 0 }),
    pipeline('model', { spot_check: 1, agent: true, instructions, fields: { team: TEAMS } }),
    pipeline(
      'apart',
      { per_field: true, fields: { team: TEAMS, priority: ['low', 'high'], mood: ['calm', 'cross'] } },
      {
        actions: [
          { name: 'assign', when: "'team' in decided", slack: { channel: '#teams' } },
          { name: 'rank', when: "'priority' in decided", slack: { channel: '#ranks' } },
        ],
      },
    ),
  ]);

let providers, system;
beforeAll(async () => {
  providers = await startFakeProviders({ quotas: false });
  system = await startSystem({
    pipelines: pipelinesWith('Route it.'),
    env: { ...providers.anthropic.env, ...providers.slack.env },
  });
  for (const name of ['unwatched', 'checked', 'corrected'])
    await system.teach(
      name,
      madeUpCases(TEAMS, 25, (team) => ({ team })),
    );
  await system.teach(
    'apart',
    madeUpCases(TEAMS, 25, (team, n) => ({
      team,
      priority: ['low', 'high'][n % 2],
      mood: ['calm', 'cross'][(n >> 1) % 2],
    })),
  );
});
afterAll(() => Promise.all([system?.close(), providers?.close()]));

let serial = 0;
const send = (name, topic) => system.decide(name, { id: `T-${++serial}`, text: madeUpTicket(topic, serial) });
const get = (name, path) => system.api('GET', `/v1/pipelines/${name}/${path}`);
const queue = async (name) => (await get(name, 'review?limit=1000')).items;
const alerts = async (name) =>
  (await system.api('GET', '/v1/alerts')).items.filter(({ pipeline }) => pipeline === name).reverse();

/** Sends tickets of a topic and answers each, until `done` holds for the pipeline's quality or for a ticket. */
async function answerUntil(name, topic, team, done) {
  for (let count = 1; count <= 80; count++) {
    const record = await send(name, topic);
    await system.feedback(name, record.id, { team });
    if (done(await get(name, 'quality'), record)) return count;
  }
  throw new Error(`It did not happen within 80 tickets: ${done}`);
}

describe('spot checks', () => {
  test('a checked decision stands, is queued beside the unsure ones, and measures accuracy once answered', async () => {
    const [first, unsure, last] = [
      await send('checked', 'Billing'),
      await send('checked', 'Unheard of'),
      await send('checked', 'Accounts'),
    ];
    expect([first.status, unsure.status, last.status]).toEqual(['decided', 'needs_review', 'decided']);
    expect((await queue('checked')).map(({ id, review }) => [id, review])).toEqual([
      [first.id, { why: 'spot_check', fields: ['team'], blind: ['team'] }],
      [unsure.id, { why: 'unsure', fields: ['team'], blind: [] }],
      [last.id, { why: 'spot_check', fields: ['team'], blind: ['team'] }],
    ]);
    const page = await get('checked', 'review?limit=2');
    expect(await get('checked', `review?cursor=${page.next}`)).toMatchObject({ items: [{ id: last.id }], next: null });
    expect((await get('checked', 'events?status=needs_review')).items.map(({ id }) => id)).toEqual([unsure.id]);
    expect(await get('checked', 'stats')).toMatchObject({ needs_review: 1, spot_checks: 2 });
    expect((await get('checked', 'quality')).live).toEqual({
      status: 'unverified',
      pending: 2,
      expired: 0,
      fields: [],
    });

    await system.feedback('checked', first.id, { team: 'Billing' });
    await system.feedback('checked', last.id, { team: 'Billing' });
    await system.api('DELETE', system.eventPath('checked', unsure.id));
    expect(await queue('checked')).toEqual([]);
    expect((await get('checked', 'quality')).live).toEqual({
      status: 'measured',
      pending: 0,
      expired: 0,
      fields: [{ field: 'team', decided_by: 'precedent', checks: 2, accuracy: 0.5, low: 0.0945, high: 0.9055 }],
    });
    expect((await system.request('GET', '/metrics')).text).toContain(
      'precedent_live_accuracy{pipeline="checked",field="team",decided_by="precedent"} 0.5',
    );
    await system.idle();
    expect([first, last].map(({ id }) => system.rows('checked').filter((row) => row.id === id).length)).toEqual([1, 2]);
  });

  test('an unanswered check expires, and accuracy is then unverified', async () => {
    const answered = await send('brief', 'Billing');
    await system.feedback('brief', answered.id, { team: 'Billing' });
    expect((await get('brief', 'quality')).live).toMatchObject({
      status: 'measured',
      fields: [{ decided_by: 'rule', accuracy: 1 }],
    });
    for (const topic of ['Billing', 'Billing']) await send('brief', topic);
    await until(async () => (await queue('brief')).length === 0);
    expect((await get('brief', 'quality')).live).toMatchObject({ status: 'unverified', pending: 0, expired: 2 });
  });

  test('a pipeline without the key is neither checked nor suspended', async () => {
    const records = [];
    for (let i = 0; i < 12; i++) records.push(await send('unwatched', 'Returns'));
    expect(records.filter(({ decision }) => decision.spot_check || decision.by_field)).toEqual([]);
    for (const { id } of records) await system.feedback('unwatched', id, { team: 'Shipping' });
    expect(await get('unwatched', 'quality')).toMatchObject({ live: { status: 'off' }, set_aside: [], suspended: [] });
    expect(await alerts('unwatched')).toEqual([]);
  });
});

describe('drift', () => {
  test('a merged team raises one alert, is no longer decided, and its tickets are learned anew', async () => {
    const records = [];
    for (let i = 0; i < 12; i++) records.push(await send('checked', 'Returns'));
    await Promise.all(records.map(({ id }) => system.feedback('checked', id, { team: 'Shipping' })));

    expect((await get('checked', 'quality')).set_aside).toMatchObject([
      { field: 'team', value: 'Returns', turns_into: ['Shipping'], suspended: true },
    ]);
    expect(await alerts('checked')).toMatchObject([
      { kind: 'drift', message: expect.stringContaining('team "Returns" is turning into "Shipping"') },
    ]);
    await until(() =>
      providers.slack.messages.some(({ text }) => text.includes('(pipeline checked): team "Returns" is turning')),
    );

    await answerUntil('checked', 'Returns', 'Shipping', (_, { status, decision }) => {
      expect([status, decision.fields.team]).not.toEqual(['decided', 'Returns']);
      return status === 'decided';
    });
    expect(await send('checked', 'Billing')).toMatchObject({
      status: 'decided',
      decision: { fields: { team: 'Billing' } },
    });
    expect(await alerts('checked')).toHaveLength(1);
  });

  test('corrections alone raise the alarm, in any order, but not when they are few among many decisions', async () => {
    const records = [];
    for (let i = 0; i < 60; i++) records.push(await send('corrected', i < 48 ? 'Billing' : 'Returns'));
    for (const { id } of records.filter((_, i) => i < 48 && i % 5 === 0))
      await system.feedback('corrected', id, { team: 'Accounts' });
    expect((await get('corrected', 'quality')).set_aside).toEqual([]);
    for (const { id } of records.slice(48).reverse()) await system.feedback('corrected', id, { team: 'Shipping' });
    expect((await get('corrected', 'quality')).set_aside).toMatchObject([
      { value: 'Returns', turns_into: ['Shipping'] },
    ]);
  });

  test('a suspended value is withheld until recent answers confirm it, and then resumes', async () => {
    let withheld;
    await answerUntil('corrected', 'Gift returns', 'Returns', ({ set_aside }, record) => {
      expect([record.status, record.decision.fields.team]).not.toEqual(['decided', 'Returns']);
      if (record.decision.by_field.team.withheld) withheld = record;
      return !set_aside[0].suspended;
    });
    expect(withheld.decision.reason).toContain('Recent answers contradict team Returns');
    expect((await alerts('corrected')).map(({ kind }) => kind)).toEqual(['drift', 'recovery']);
    expect(await send('corrected', 'Gift returns')).toMatchObject({
      status: 'decided',
      decision: { fields: { team: 'Returns' } },
    });
  });
});

describe('the agent', () => {
  test('starts out trusted, only suggests once it falls short, and earns its place back', async () => {
    providers.anthropic.respond = () => ({ answer: { team: 'Billing' } });
    const ask = async (team) => {
      const record = await send('model', `Topic ${serial}`);
      await system.feedback('model', record.id, { team });
      return record;
    };
    const statuses = [];
    for (let i = 0; i < 8; i++) statuses.push((await ask('Returns')).status);
    expect(statuses).toEqual([...Array(6).fill('decided'), 'needs_review', 'needs_review']);
    expect((await get('model', 'quality')).suspended).toEqual([
      { decided_by: 'agent', agrees: false },
      { decided_by: 'agent', agrees: true },
    ]);
    expect(await ask('Billing')).toMatchObject({
      status: 'needs_review',
      decision: { decided_by: 'agent', fields: { team: 'Billing' }, open: ['team'] },
    });

    for (let i = 0; (await ask('Billing')).status !== 'decided'; i++) expect(i).toBeLessThan(70);
    expect((await alerts('model')).map(({ kind }) => kind)).toEqual(['drift', 'recovery']);
    for (let i = 0; i < 30 && (await get('model', 'quality')).suspended.length < 2; i++) await ask('Returns');
    expect((await send('model', 'Last')).status).toBe('needs_review');
  });
});

describe('per_field', () => {
  test('a settled field is acted on while the others wait, and each answer closes only its own', async () => {
    const { id, status, decision } = await send('apart', 'Billing');
    expect([status, decision.fields.team, decision.open]).toEqual(['needs_review', 'Billing', ['priority', 'mood']]);
    expect((await queue('apart'))[0].review).toEqual({ why: 'unsure', fields: ['priority', 'mood'], blind: [] });
    const posted = (channel) => providers.slack.messages.filter((message) => message.channel === channel).length;
    await system.idle();
    expect([posted('#teams'), posted('#ranks')]).toEqual([1, 0]);

    expect(await system.feedback('apart', id, { priority: decision.fields.priority })).toMatchObject({
      status: 'needs_review',
      decision: { open: ['mood'] },
    });
    await system.idle();
    expect(posted('#ranks')).toBe(1);
    expect(await system.feedback('apart', id, { mood: 'calm' })).toMatchObject({
      status: 'decided',
      decision: { open: [], by_field: { team: { decided_by: 'precedent' }, priority: { decided_by: 'human' } } },
    });
    expect(await queue('apart')).toEqual([]);
  });
});

describe('after a restart on a lost database, with new instructions', () => {
  let pending, setAside;
  beforeAll(async () => {
    pending = await send('checked', 'Billing');
    setAside = (await get('checked', 'quality')).set_aside;
    await system.idle();
    await system.stop();
    rmSync(join(system.dataFolder, 'postgres'), { recursive: true });
    await copyMigratedDatabase(join(system.dataFolder, 'postgres'));
    await system.start({ pipelines: pipelinesWith('Route it with care.') });
    for (const job of (await system.api('POST', '/v1/rebuild')).items) await system.finished(job);
  });

  test('the pending checks and what was set aside are still there, and no alert is repeated', async () => {
    expect((await queue('checked')).map(({ id }) => id)).toContain(pending.id);
    expect((await get('checked', 'quality')).set_aside).toEqual(setAside);
    expect((await send('checked', 'Returns')).decision.fields.team).toBe('Shipping');
    expect(await alerts('checked')).toHaveLength(1);
  });

  test('the agent has a new score', async () => {
    expect(await get('model', 'quality')).toMatchObject({ suspended: [], live: { fields: [] } });
    expect(await send('model', 'Anew')).toMatchObject({ status: 'decided', decision: { decided_by: 'agent' } });
  });

  test('a lead can undo what was set aside', async () => {
    const path = `/v1/pipelines/checked/set-aside/${setAside[0].id}`;
    const oldCase = { id: 'again', text: madeUpTicket('Returns', -1) };
    const nearest = async () => (await get('checked', 'events/again/story')).neighbours[0].fields;
    await system.decide('checked', oldCase);
    expect(await nearest()).toEqual({});
    expect((await system.request('DELETE', path)).status).toBe(204);
    expect([(await get('checked', 'quality')).set_aside, await nearest()]).toEqual([[], { team: 'Returns' }]);
    expect((await system.request('DELETE', path)).body).toMatchObject({ status: 404, code: 'unknown_set_aside' });
  });
});
