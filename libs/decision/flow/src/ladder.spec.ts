import { Source } from '#contracts/messages';
import { parsePipeline } from '#contracts/pipeline';
import { prepareEvent } from '#ingest/payload';
import { Calibrator, CaseImporter, LearningModule } from '#operations/learning';
import { MessageStore, waitForBulkLane } from '#platform/bus';
import { service as chunker } from '#services/chunker';
import { service as embedder } from '#services/embedder';
import { service as vectorWriter } from '#services/vector-writer';
import { startFakeProviders } from '#testing/fake-providers';
import { startInProcess } from '#testing/in-process';
import { madeUpCases, madeUpTicket } from '#testing/made-up-tickets';
import { eventToDecide, Ladder, LadderModule } from './index.js';

const TEAMS = ['Billing', 'Returns', 'Shipping'];
const yamlOf = (decision = {}, rules = [], name = 'desk') =>
  JSON.stringify({
    name,
    text: 'text',
    rules,
    decision: { fields: { team: TEAMS, priority: ['low', 'high'] }, target_accuracy: 0.9, ...decision },
  });

// The team always follows from the topic. The priority does too, except in Returns, where it is a coin toss.
const [CLEAR, MIXED, STRANGE] = ['Billing', 'Returns', 'Unheard of'].map((topic) => madeUpTicket(topic, 1));
const priorityOf = (team, n) => (team === 'Billing' || (team === 'Returns' && n % 2) ? 'high' : 'low');

let providers, app;
beforeAll(async () => {
  providers = await startFakeProviders({ quotas: false });
  app = await startInProcess(
    [chunker.module, embedder.module, vectorWriter.module, LearningModule, LadderModule],
    [yamlOf()],
    providers.anthropic.env,
  );
  const [pipeline, { signal }] = [app.pipelines.get('desk'), new AbortController()];
  const cases = madeUpCases(TEAMS, 40, (team, n) => ({ team, priority: priorityOf(team, n) }));
  await Promise.all(cases.map((record) => app.get(CaseImporter).add(pipeline, record, Source.IMPORT)));
  await waitForBulkLane(app.get(MessageStore), signal);
  await app.get(Calibrator).refresh(pipeline, signal);
});
afterAll(() => Promise.all([app?.close(), providers?.close()]));

/** The result, and the fields that the model was asked for if it was asked. */
async function decide(text, { decision, rules, name, answer = {}, gate = (ask) => ask() } = {}) {
  const pipeline = parsePipeline(yamlOf(decision, rules, name), 'desk.yaml');
  let asked;
  providers.anthropic.respond = ({ output_config }) => {
    asked = ['team', 'priority'].filter((field) => field in output_config.format.schema.properties);
    return answer.stop ? answer : { answer };
  };
  const event = eventToDecide(prepareEvent(pipeline, { text }), { revision: 1e9, receivedAt: 0, lane: 'live' });
  return { ...(await app.get(Ladder).decide(pipeline, event, gate)), asked };
}
const always = (effect) => [{ name: 'always', when: 'true', ...effect }];

describe('each step passes on only what it cannot decide', () => {
  test('rules', async () => {
    expect(await decide(STRANGE, { rules: always({ drop: true }) })).toMatchObject({
      status: 'stored',
      dropped: true,
      asked: undefined,
    });
    expect(await decide(STRANGE, { rules: always({ decide: { team: 'Returns', priority: 'low' } }) })).toMatchObject({
      status: 'decided',
      decision: { decided_by: 'rule', confidence: 1, open: [] },
      asked: undefined,
    });
  });

  test('precedent', async () => {
    const result = await decide(CLEAR);
    expect(result).toMatchObject({
      status: 'decided',
      decision: { fields: { team: 'Billing', priority: 'high' }, decided_by: 'precedent' },
      asked: undefined,
    });
    expect(result.decision.by_field).toBeUndefined();
    expect(await decide(MIXED, { rules: always({ decide: { priority: 'low' } }) })).toMatchObject({
      status: 'decided',
      asked: undefined,
    });
  });

  test('the agent, which is asked for every field when one is in doubt', async () => {
    expect(await decide(MIXED, { answer: { team: 'Shipping', priority: 'low' } })).toMatchObject({
      status: 'decided',
      decision: { fields: { team: 'Shipping', priority: 'low' }, decided_by: 'agent', open: [] },
      asked: ['team', 'priority'],
    });
  });

  test.each([
    ['is unsure', { answer: { unsure: true } }, 'agent'],
    ['refuses', { answer: { stop: 'refusal' } }, 'precedent'],
    ['cannot be asked', { gate: async () => 'It is down.' }, 'precedent'],
    ['is not allowed', { decision: { agent: false } }, 'precedent'],
  ])('review, with the best guess, when the agent %s', async (_, options, decided_by) => {
    expect(await decide(MIXED, options)).toMatchObject({
      status: 'needs_review',
      decision: { decided_by, open: ['team', 'priority'] },
    });
  });

  test('review, with a note, when there is not even a guess', async () => {
    expect(await decide(CLEAR, { name: 'empty', gate: async () => 'It is down.' })).toMatchObject({
      status: 'needs_review',
      decision: null,
      note: 'There are no confirmed cases to go by yet. It is down.',
    });
  });
});

describe('with per_field', () => {
  const [perField, alone] = [{ per_field: true }, { per_field: true, agent: false }];

  test('the agent is asked only for the open field, and cannot change the settled one', async () => {
    const result = await decide(MIXED, { decision: perField, answer: { team: 'Shipping', priority: 'low' } });
    expect(result).toMatchObject({
      status: 'decided',
      decision: {
        fields: { team: 'Returns', priority: 'low' },
        open: [],
        by_field: { team: { decided_by: 'precedent' }, priority: { decided_by: 'agent' } },
      },
      asked: ['priority'],
    });
    expect(result.decision.confidence).toBeLessThanOrEqual(result.decision.by_field.priority.confidence);
  });

  test("the agent's answer says whether it matches precedent's guess", async () => {
    const guess = (await decide(MIXED, { decision: alone })).decision.fields.priority;
    for (const priority of ['low', 'high']) {
      const { decision } = await decide(MIXED, { decision: perField, answer: { priority } });
      expect(decision.by_field.priority.agrees).toBe(priority === guess);
    }
  });

  test.each([
    ['no rule', [], ['priority']],
    ['a review rule', always({ review: true }), ['team', 'priority']],
    [
      'an override that reads a settled field',
      [{ name: 'a', when: "decision.team == 'Returns'", override: { team: 'Billing' } }],
      ['priority'],
    ],
    [
      'an override that reads the open field',
      [{ name: 'a', when: "decision.priority == 'high'", override: { team: 'Billing' } }],
      ['priority', 'team'],
    ],
  ])('%s leaves the right fields open', async (_, rules, open) => {
    expect(await decide(MIXED, { decision: alone, rules })).toMatchObject({
      status: 'needs_review',
      decision: { open },
    });
  });

  test("a rule's field is settled even when nothing is known of the others", async () => {
    expect(
      await decide(CLEAR, { name: 'empty', decision: alone, rules: always({ decide: { priority: 'high' } }) }),
    ).toMatchObject({
      status: 'needs_review',
      decision: {
        fields: { priority: 'high' },
        open: ['team'],
        decided_by: 'rule',
        by_field: { priority: { decided_by: 'rule' } },
      },
    });
  });
});
