import { setTimeout as sleep } from 'node:timers/promises';
import { startDeployment } from '#testing/deployment';
import { startFakeProviders } from '#testing/fake-providers';
import { until } from '#testing/processes';
import { inBatches, inParallel, post } from '../lib/load.js';
import { randomFrom } from '../lib/random.js';
import { PIPELINES, ticket } from '../lib/tickets.js';
import { audit, auditWithPlantedFaults } from './audit.js';
import { faultsOf, streamReport } from './faults.js';

const REPLICAS = { 'ingest-webhook': 2, embedder: 2, 'vector-writer': 2, 'rag-agent': 2, 'sheet-logger': 2 };
const SETTLE_LIMIT_MS = 15 * 60_000;

/** Two paragraphs that cannot share a chunk. */
const eventOf = (n) => ({ ...ticket('C', n, 300), subject: ticket('S', n, 300).description });

/**
 * Sends events in waves and strikes in the middle of each, with `atOnce` faults together, until every
 * fault has struck `rounds` times. The seed fixes the events and the order of faults, not the timing.
 */
export async function runChaos({ events, seed, rounds, atOnce, replicas = REPLICAS, report = () => undefined }) {
  const random = randomFrom(seed);
  const providers = await startFakeProviders({
    latency: { embed: 20, anthropic: 50, sheets: 300 },
    quotas: false,
    record: false,
  });
  const env = { ...providers.env, NATS_ACK_WAIT: '3s' };
  const deployment = await startDeployment({ env, pipelines: PIPELINES, replicas, natsNodes: 3 });
  try {
    const faults = faultsOf(deployment, providers);
    const strikes = Array.from({ length: rounds }, () =>
      inBatches(random.shuffled(Object.keys(faults)), atOnce),
    ).flat();
    const waves = inBatches([...Array(events).keys()], Math.ceil(events / strikes.length));
    const producer = new Producer(deployment.replicasOf('ingest-webhook'), random);

    for (const [index, names] of strikes.entries()) {
      report(
        `${producer.acknowledged.length} acknowledged, ${providers.sheets.rows().length} logged; next: ${names.join(', ')}`,
      );
      const striking = sleep(300 + random.next() * 500).then(() => Promise.all(names.map((name) => faults[name]())));
      await Promise.all([inParallel(waves[index] ?? [], 4, (n) => producer.send(eventOf(n))), striking]);
    }
    await until(() => deployment.idle().then(() => true), 'the backlog to clear', SETTLE_LIMIT_MS);

    const evidence = [producer.acknowledged, providers.sheets.rows(), deployment.postgres.url];
    const { acknowledged, posts } = producer;
    return {
      acknowledged: acknowledged.length,
      posts,
      faults: strikes.flat().length,
      // Events that the database lost after it had stored them, and that came back from the archive.
      restored: (await streamReport(deployment.nats, 'PRECEDENT_REPLAYED')).state.last_seq,
      found: await audit(...evidence, report),
      planted: await auditWithPlantedFaults(...evidence),
    };
  } finally {
    await deployment.close();
    await providers.close();
  }
}

/** Posts as a real sender does: again until it gets a 202, and now and then once more all the same. */
class Producer {
  acknowledged = [];
  posts = 0;

  constructor(webhooks, random) {
    this.urls = webhooks.map(({ url }) => `${url}/webhook/tickets`);
    this.repeats = random.next;
  }

  async send(event) {
    const attempt = () => post(this.urls[this.posts++ % this.urls.length], event).catch(() => undefined);
    await until(async () => (await attempt())?.status === 202, `a 202 for ${event.ticket_id}`);
    this.acknowledged.push(event.ticket_id);
    await Promise.all([this.repeats() < 0.1 && attempt(), sleep(30)]);
  }
}
