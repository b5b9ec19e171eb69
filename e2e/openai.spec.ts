import { startFakeProviders } from '#testing/fake-providers';
import { startSystem } from '#testing/system';

const TICKETS = 'name: tickets\nid: id\ntext: body\ndecision: { fields: { team: [billing, returns] } }';

let providers, system;
afterAll(() => Promise.all([system?.close(), providers?.close()]));

test('an OpenAI-compatible model searches and decides an event, and is named in the banner, status and metrics', async () => {
  providers = await startFakeProviders();
  // The other provider's key is set too, and must stay unused.
  const env = { ...providers.anthropic.env, ...providers.openai.env };
  system = await startSystem({ env, pipelines: { 'tickets.yaml': TICKETS } });
  providers.openai.script({ calls: [{ name: 'search', input: { query: 'broken' } }] }, { answer: { team: 'returns' } });

  const body = JSON.stringify({ id: 'T1', body: 'It arrived broken.' });
  const reply = await fetch(`${system.url}/webhook/tickets?wait=30`, { method: 'POST', body });
  expect(await reply.json()).toMatchObject({
    status: 'decided',
    decision: { decided_by: 'agent', fields: { team: 'returns' } },
  });
  expect(providers.calls).toMatchObject({ openai: 2, anthropic: 0 });
  expect((await system.api('GET', '/v1/status')).agent).toBe('local');
  expect(system.child.output).toMatch(/Agent +local/);
  expect(await (await fetch(`${system.url}/metrics`)).text()).toMatch(
    /precedent_tokens_total\{provider="openai",model="local"/,
  );
});
