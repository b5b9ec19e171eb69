import { spawnSync } from 'node:child_process';
import { requireSetting } from '#contracts/settings';
import { packagePath } from '#platform/core';
import { readAllSettings as readSettings } from './index.js';

test('a key in the shell chooses no provider', () => {
  const settings = readSettings({ COHERE_API_KEY: 'a', ANTHROPIC_API_KEY: 'b' });
  expect(settings).toMatchObject({
    PRECEDENT_EMBEDDER: 'builtin',
    PRECEDENT_AGENT: 'none',
    PRECEDENT_HOST: '127.0.0.1',
  });
});

test('takes an empty variable as unset, and reads lists and durations', () => {
  const settings = readSettings({ PRECEDENT_PORT: ' ', PRECEDENT_ADMIN_TOKEN: 'new, old\n', NATS_ACK_WAIT: '1.5s' });
  expect(settings).toMatchObject({ PRECEDENT_PORT: 8080, PRECEDENT_ADMIN_TOKEN: ['new', 'old'], NATS_ACK_WAIT: 1500 });
});

test('names every faulty setting with its remedy, and never its value', () => {
  const read = () =>
    readSettings({ PRECEDENT_PORT: 'hunter2', PRECEDENT_EMBEDDER: 'hunter2', SUPABASE_URL: 'hunter2' });
  expect(read).toThrow(
    /PRECEDENT_PORT.*whole number[^]*SUPABASE_URL.*https[^]*PRECEDENT_EMBEDDER.*builtin, cohere, openai/,
  );
  expect(read).not.toThrow(/hunter2/);
});

test('says what needs a missing setting', () => {
  expect(() => requireSetting(readSettings({}), 'COHERE_API_KEY', 'Cohere')).toThrow(
    'COHERE_API_KEY is not set, and Cohere needs it.',
  );
});

test('the generated files are current (npm run generate:settings)', () => {
  const run = spawnSync(process.execPath, [packagePath('tools/generate-settings.js'), '--check'], { env: {} });
  expect([run.status, String(run.stderr)]).toEqual([0, '']);
});
