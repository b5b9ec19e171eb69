import { Source } from '#contracts/messages';
import { parsePipeline } from '#contracts/pipeline';
import { prepareEvent } from '#ingest/payload';
import { Calibrator, CaseImporter, LearningModule } from '#operations/learning';
import { MessageStore, waitForBulkLane } from '#platform/bus';
import { Store } from '#platform/store';
import { service as chunker } from '#services/chunker';
import { service as embedder } from '#services/embedder';
import { service as vectorWriter } from '#services/vector-writer';
import { startInProcess } from '#testing/in-process';
import { madeUpTicket } from '#testing/made-up-tickets';
import { eventToDecide, Ladder, LadderModule } from './index.js';

const TEAMS = ['Billing', 'Returns', 'Shipping'];
const PREAMBLE = 'This form was filled in on the contact page of the shop. '.repeat(40);
const yamlOf = (keys = {}) =>
  JSON.stringify({
    name: 'desk',
    id: 'id',
    text: 'text',
    time: 'at',
    decision: { fields: { team: TEAMS, tier: 'open' }, target_accuracy: 0.9, per_field: true },
    ...keys,
  });
const ticket = (team, n, plan) => ({ id: `${team}-${n}`, text: PREAMBLE + madeUpTicket(team, n), plan });
const { signal } = new AbortController();

let app;
beforeAll(async () => {
  app = await startInProcess(
    [chunker.module, embedder.module, vectorWriter.module, LearningModule, LadderModule],
    [yamlOf()],
  );
  const cases = Array.from({ length: 60 }, (_, n) => {
    const [team, plan] = [TEAMS[n % 3], n % 2 ? 'gold' : 'free'];
    return { ...ticket(team, n, plan), team, tier: `${plan} tier`, ...(n < 3 && { at: `2024-01-0${n + 1}` }) };
  });
  await Promise.all(cases.map((record) => app.get(CaseImporter).add(app.pipelines.get('desk'), record, Source.IMPORT)));
  await waitForBulkLane(app.get(MessageStore), signal);
  await app.get(Calibrator).refresh(app.pipelines.get('desk'), signal);
});
afterAll(() => app?.close());

async function decide(pipeline, payload) {
  const event = eventToDecide(prepareEvent(pipeline, payload), { revision: 1e9, receivedAt: 0, lane: 'live' });
  return (await app.get(Ladder).decide(pipeline, event, async () => '')).decision;
}

test('cases are listed latest first, and an imported case has no time but its own', async () => {
  const store = app.get(Store);
  const listed = await Array.fromAsync(store.cases.latest('desk', (await store.pipelines.get('desk')).space, 4));
  expect(listed.map(({ time }) => time)).toEqual([...[3, 2, 1].map((day) => Date.UTC(2024, 0, day)), null]);
  expect(listed.map(({ feedback }) => feedback)).toEqual([false, false, false, false]);
});

test('decides by text that lies beyond what the store keeps of a case', async () => {
  for (const team of TEAMS) {
    const decision = await decide(app.pipelines.get('desk'), ticket(team, 100, 'gold'));
    expect(decision).toMatchObject({ fields: { team }, open: ['tier'] });
  }
});

test('learns from a metadata field once the pipeline lists it', async () => {
  const pipeline = parsePipeline(yamlOf({ metadata: ['plan'] }), 'desk.yaml');
  await app.get(Calibrator).followInputs(pipeline, signal);
  for (const plan of ['gold', 'free']) {
    const decision = await decide(pipeline, ticket('Billing', 100, plan));
    expect(decision).toMatchObject({ fields: { team: 'Billing', tier: `${plan} tier` }, open: [] });
  }
});
