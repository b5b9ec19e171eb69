import { startFakeProviders } from '#testing/fake-providers';
import { startSystem } from '#testing/system';
import { PIPELINES } from './tickets.js';

/** Cohere's quota is lifted, or it would be all that is measured. Sheets is paced as in production. */
export async function fakes(latency) {
  const providers = await startFakeProviders({ latency, quotas: false, record: false });
  const env = { ...providers.env, GOOGLE_SHEETS_WRITES_PER_MINUTE: '60', PRECEDENT_AGENT_DAILY_TOKENS: '1000000000' };
  return { providers, env, rows: () => Math.max(0, (providers.sheets.tabs.get('Log')?.length ?? 0) - 1) };
}

/** Runs `work` against `precedent up`, with every provider faked unless `offline`. */
export async function withUp({ latency, offline, env, pipelines = PIPELINES }, work) {
  const faked = await fakes(latency);
  const system = await startSystem({ env: { ...(!offline && faked.env), ...env }, pipelines });
  try {
    return await work({ ...faked, system, pid: system.child.process.pid, hook: `${system.url}/webhook/tickets` });
  } finally {
    await system.close();
    await faked.providers.close();
  }
}
