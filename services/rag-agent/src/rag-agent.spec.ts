import { RunSchema, StoredSchema } from '#contracts/messages';
import {
  Archive,
  backlogOf,
  DeadLetters,
  MessageStore,
  outgoingMessage,
  SettlementLog,
  stages,
  subjects,
} from '#platform/bus';
import { service as chunker } from '#services/chunker';
import { service as embedder } from '#services/embedder';
import { service as vectorWriter } from '#services/vector-writer';
import { startFakeProviders } from '#testing/fake-providers';
import { startInProcess } from '#testing/in-process';
import { until } from '#testing/processes';
import { received } from '#testing/test-bus';
import { create } from '@bufbuild/protobuf';
import { service } from './index.js';

const PIPELINE = `
name: test
id: id
text: text
decision: { fields: { team: [Billing, Returns] } }
rules: [{ name: easy, when: "text == 'easy'", decide: { team: Returns } }]`;

let providers, model, app;
beforeAll(async () => {
  providers = await startFakeProviders({ quotas: false });
  model = providers.anthropic;
  const modules = [chunker, embedder, vectorWriter, service].map(({ module }) => module);
  app = await startInProcess(modules, [PIPELINE], { ...model.env, PRECEDENT_AGENT_PATIENCE: '2s' });
});
afterAll(() => Promise.all([app?.close(), providers?.close()]));
beforeEach(() => (model.respond = () => ({ answer: { team: 'Billing' } })));

async function post(id, text) {
  const event = received(id, JSON.stringify({ id, text }));
  event.header.revision = await app.get(Archive).append('live', event, text.replace(/\W/g, ''));
  return event;
}

/** The announced settlements of an event, once there are `count` and the stage is idle. */
async function announced({ header }, count = 1) {
  await until(async () => (await app.get(SettlementLog).history(header)).length >= count);
  for (const input of stages.ragAgent.inputs)
    await until(async () => (await backlogOf(app.get(MessageStore), input)).messages === 0);
  return (await app.get(SettlementLog).history(header)).map(({ status, decisionJson, note }) => [
    status,
    decisionJson ? JSON.parse(decisionJson).fields.team : note,
  ]);
}

function deliverAgain({ header, payloadJson }, run?) {
  const stored = {
    header: { ...header, run: run && create(RunSchema, { id: run, decide: true }) },
    content: { payloadJson, text: 'hard' },
  };
  return app.get(MessageStore).send(outgoingMessage(subjects.queue('stored', 'bulk', header), StoredSchema, stored));
}

test('a second delivery asks the agent nothing and announces nothing', async () => {
  const event = await post('twice', 'hard');
  await announced(event);
  const calls = model.totals.calls;
  await deliverAgain(event);
  expect([await announced(event), model.totals.calls]).toEqual([[['decided', 'Billing']], calls]);
});

test('a replay is announced only if it changes the decision', async () => {
  const event = await post('replayed', 'hard');
  await announced(event);
  await deliverAgain(event, 'same');
  expect(await announced(event)).toHaveLength(1);
  model.respond = () => ({ answer: { team: 'Returns' } });
  await deliverAgain(event, 'changed');
  expect(await announced(event, 2)).toEqual([
    ['decided', 'Billing'],
    ['decided', 'Returns'],
  ]);
});

test('past its patience with the agent, a new event goes to review and a replayed one keeps its decision', async () => {
  const earlier = await post('earlier', 'hard');
  await announced(earlier);
  providers.fail('anthropic', { status: 529 });
  const [waiting, passing] = [await post('waiting', 'hard'), await post('passing', 'easy')];
  expect(await announced(passing)).toEqual([['decided', 'Returns']]);
  expect(await announced(waiting)).toEqual([['needs_review', expect.stringContaining('The agent could not be asked')]]);

  await deliverAgain(earlier, 'during-outage');
  await until(() => app.get(DeadLetters).count());
  expect(await announced(earlier)).toEqual([['decided', 'Billing']]);
});
