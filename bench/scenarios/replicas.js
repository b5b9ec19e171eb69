import { startDeployment } from '#testing/deployment';
import { inBatches, postAll } from '../lib/load.js';
import { timed, when } from '../lib/measure.js';
import { fakes } from '../lib/rig.js';
import { PIPELINES, tickets } from '../lib/tickets.js';

const ROUNDS = 5;

/** Each model call takes 2 s and each event makes two, so the ceiling is replicas x concurrency / 4 s. */
export async function replicas() {
  const { env, providers, rows } = await fakes({ anthropic: 2000 });
  const deployment = await startDeployment({
    env: { ...env, GOOGLE_SHEETS_WRITES_PER_MINUTE: '0' },
    pipelines: PIPELINES,
    replicas: { 'rag-agent': 0 },
  });
  const results = {};
  try {
    for (const [count, concurrency] of [
      [1, 8],
      [1, 64],
      [1, 16],
      [2, 16],
      [4, 16],
    ]) {
      const agents = await Promise.all(
        Array.from({ length: count }, () =>
          deployment.add('rag-agent', { PRECEDENT_AGENT_CONCURRENCY: String(concurrency) }),
        ),
      );
      const load = tickets(`R${count}C${concurrency}`, ROUNDS * count * concurrency);
      const expected = rows() + load.length;
      const ms = await timed(() =>
        postAll(`${deployment.webhookUrl}/webhook/tickets`, inBatches(load, 50), 1).then(() =>
          when(() => rows() >= expected),
        ),
      );
      results[`${count} x ${concurrency}`] = (load.length * 1000) / ms;
      await Promise.all(agents.map((agent) => agent.stop()));
    }
    return { eventsPerSecond: results, fourAgainstOne: results['4 x 16'] / results['1 x 16'] };
  } finally {
    await deployment.close();
    await providers.close();
  }
}
