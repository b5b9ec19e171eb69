import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { startFakeProviders } from '#testing/fake-providers';
import { until } from '#testing/processes';
import { startSystem } from '#testing/system';

const pipelinesWith = (size) => ({
  'tickets.yaml': `
name: tickets
id: ref
text: body
chunk: { size: ${size} }
decision: { fields: { team: open, mood: [calm, cross] } }
examples: examples.csv
sheet: { columns: [ref, body, team, decided_by] }
`,
  'examples.csv': 'ref,body,team,mood\nexample,The accordion wheezes.,Music,calm\n',
});
const P = '/v1/pipelines/tickets';
const POLICY = '# Policy\n\nDulcimers are never refunded.';
const LONG = 'The barometer reads wrongly in every weather. Its needle is bent as well. Its glass is cloudy too.';

let providers, system;
beforeAll(async () => {
  providers = await startFakeProviders({ quotas: false });
  const env = { ...providers.embeddings.env, PRECEDENT_EMBEDDER: 'builtin' };
  system = await startSystem({ pipelines: pipelinesWith(400), env });
  await system.api('PUT', `${P}/knowledge/policy.md`, POLICY);
  await system.teach('tickets', [{ ref: 'imported', body: LONG, team: 'Weather', mood: 'cross' }]);
  await system.decide('tickets', { ref: 'revised', body: 'The easel wobbles.' });
  await system.decide('tickets', { ref: 'revised', body: 'The easel has collapsed.' });
  await system.decide('tickets', { ref: 'answered', body: 'The flugelhorn is dented.' });
  await system.feedback('tickets', 'answered', { team: 'Brass' });
  await system.decide('tickets', { ref: 'erased', body: 'The gyroscope drifts.' });
  await system.idle();
  await system.api('DELETE', system.eventPath('tickets', 'erased'));
});
afterAll(() => Promise.all([system?.close(), providers?.close()]));

const best = async (query) => (await system.api('POST', `${P}/search`, { query })).items[0];
const guess = async (body) =>
  (await system.api('POST', `${P}/evaluate`, { records: [{ body, team: '?' }] })).items[0].guess?.team;
const jobs = async (kind) => (await system.api('GET', '/v1/jobs')).items.filter((job) => job.kind === kind);
const finished = (kind, count) =>
  until(async () => (await jobs(kind)).filter(({ state }) => state === 'done').length === count, `${kind} to finish`);

/** Everything that users can see of the pipeline. */
async function everything() {
  await system.idle();
  const list = async (source) => (await system.api('GET', `${P}/events?source=${source}`)).items;
  const found = await Promise.all(['dulcimers', 'barometer', 'easel', 'flugelhorn', 'accordion'].map(best));
  return {
    events: await Promise.all(['webhook', 'import', 'example'].map(list)),
    found: found.map(({ id, kind, fields }) => ({ id, kind, fields })),
    guesses: await Promise.all([LONG, 'The flugelhorn is dented!'].map(guess)),
    agreement: (await system.api('GET', `${P}/quality`)).agreement,
    rows: system.rows('tickets'),
  };
}

async function without(folder) {
  await system.stop();
  rmSync(join(system.dataFolder, folder), { recursive: true });
}

test('rebuilds a lost database with imports, knowledge and feedback, and no repeated row', async () => {
  const before = await everything();
  expect(before.guesses).toEqual(['Weather', 'Brass']);
  await without('postgres');
  await system.start();
  expect(await guess('The accordion wheezes!')).toBe('Music');
  await finished('rebuild', 1);
  expect(await everything()).toEqual(before);
  expect((await system.request('GET', system.eventPath('tickets', 'erased'))).status).toBe(404);

  await system.feedback('tickets', 'answered', { mood: 'cross', team: 'Horns' });
  await system.feedback('tickets', 'answered', { team: 'Brass' });
  await system.idle();
  expect(system.rows('tickets').slice(before.rows.length)).toMatchObject([{ team: 'Horns' }, { team: 'Brass' }]);
});

test('embeds again for another embedder and chunk size, and the old vectors serve until that is done', async () => {
  const before = await everything();
  await system.stop();
  // Documents wait and queries do not, which holds the job half way.
  let release;
  const held = new Promise((resolve) => (release = resolve));
  const answer = providers.answer.bind(providers);
  providers.answer = async (request) => (request.body.includes('search_document') && (await held), answer(request));

  await system.start({ pipelines: pipelinesWith(50), env: { PRECEDENT_EMBEDDER: 'cohere' } });
  await until(async () => (await jobs('re-embed')).length === 1);
  expect([(await best('barometer')).text, await guess(LONG)]).toEqual([LONG, 'Weather']);

  release();
  await finished('re-embed', 1);
  expect((await best('barometer')).text).toMatch(/^The barometer.{0,37}$/);
  expect(await everything()).toEqual(before);
});

describe('with the streams lost', () => {
  let before;
  beforeAll(async () => {
    before = await everything();
    await without('nats');
    await system.start({
      pipelines: pipelinesWith(400),
      env: { PRECEDENT_EMBEDDER: 'openai', PRECEDENT_RERANKER: 'cohere' },
    });
  });

  test('a change of embedder keeps every event and case, and asks for the documents again', async () => {
    await finished('re-embed', 1);
    expect(system.child.output).toMatch(/policy\.md is not in the archive/);
    await system.api('PUT', `${P}/knowledge/policy.md`, POLICY);
    expect(await everything()).toEqual(before);
    expect([providers.embeddings.calls.at(-1).model, providers.calls.rerank > 0]).toEqual(['bag-of-words', true]);
  });

  test('a revision still replaces the one before it', async () => {
    const record = await system.decide('tickets', { ref: 'revised', body: 'The easel is mended.' });
    await system.idle();
    expect(await system.event('tickets', 'revised')).toEqual(record);
    expect((await best('easel')).text).toBe('The easel is mended.');
    expect(system.rows('tickets').slice(before.rows.length)).toMatchObject([{ body: 'The easel is mended.' }]);
  });
});
