import { readSettings } from '#contracts/settings';
import { createRowLog } from '#providers/outputs';
import { startFakeProviders } from './fake-providers.js';

let fakes;
afterEach(() => fakes.close());

async function post(path, key, body) {
  const headers = { authorization: `Bearer ${key}`, 'anthropic-version': '2026-10-21' };
  const response = await fetch(fakes.url + path, { method: 'POST', headers, body: JSON.stringify(body) });
  await response.arrayBuffer();
  return response.status;
}

const embed = (count) =>
  post('/cohere/v2/embed', fakes.env.COHERE_API_KEY, {
    model: 'embed-english-v3.0',
    input_type: 'search_document',
    embedding_types: ['base64'],
    texts: Array(count).fill('a'),
  });

it.each([
  [true, 429],
  [false, 200],
])('with quotas %s, answers the 2,001st text of a minute with %i', async (quotas, status) => {
  fakes = await startFakeProviders({ quotas, record: false });
  expect(await embed(97)).toBe(400);
  for (let i = 0; i < 25; i++) expect(await embed(80)).toBe(200);
  expect(await embed(1)).toBe(status);
  expect(fakes.embeddings.calls).toEqual([]);
});

it('refuses the 61st write of a minute to a sheet', async () => {
  fakes = await startFakeProviders();
  const log = await createRowLog(readSettings({ ...fakes.env, GOOGLE_SHEETS_WRITES_PER_MINUTE: '0' }));
  const append = () => log.append({ pipeline: 'p', tab: 'Sheet1', header: ['id'] }, [['a']]);
  for (let i = 0; i < 60; i++) await append();
  await expect(append()).rejects.toThrow('429');
});

it('refuses the model requests that Anthropic would', async () => {
  fakes = await startFakeProviders();
  const user = { role: 'user', content: 'Hello' };
  const ask = (more) =>
    post('/anthropic/v1/messages', fakes.env.ANTHROPIC_API_KEY, {
      model: 'claude-haiku-5-5',
      max_tokens: 9,
      messages: [user],
      ...more,
    });
  const withSchema = (schema) => ({ output_config: { format: { type: 'json_schema', schema } } });
  expect(await ask({})).toBe(200);
  for (const faulty of [
    { temperature: 0 },
    { tool_choice: { type: 'any' } },
    { messages: [user, { role: 'assistant', content: '{' }] },
    { messages: [{ role: 'user', content: [{ type: 'tool_result', tool_use_id: 'none' }] }] },
    { messages: [user, { role: 'assistant', content: [{ type: 'thinking', signature: 'stale' }] }, user] },
    withSchema({ type: 'object' }),
    withSchema({ type: 'object', additionalProperties: false, properties: { n: { type: 'number', maximum: 1 } } }),
  ]) {
    expect([faulty, await ask(faulty)]).toEqual([faulty, 400]);
  }
});

it('fails a number of requests, or all until cleared', async () => {
  fakes = await startFakeProviders();
  fakes.fail('embed', { status: 503, count: 1 });
  expect([await embed(1), await embed(1)]).toEqual([503, 200]);
  fakes.fail('embed');
  expect([await embed(1), await embed(1)]).toEqual([500, 500]);
  fakes.clear();
  expect(await embed(1)).toBe(200);
});
