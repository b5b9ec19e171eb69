import { once } from 'node:events';
import { createConnection } from 'node:net';
import { SERVICES, startDeployment } from '#testing/deployment';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { inParallel } from '../lib/load.js';
import { median, repeated, timed } from '../lib/measure.js';
import { PIPELINES, tickets } from '../lib/tickets.js';

const [COUNT, SENDERS] = [5000, 32];

/** `ingest-webhook` alone, against publishing the same bytes straight to the same synced server. */
export async function acknowledgements() {
  const replicas = Object.fromEntries(SERVICES.map((name) => [name, Number(name === 'ingest-webhook')]));
  const deployment = await startDeployment({ pipelines: PIPELINES, replicas });
  const nc = await connect({ servers: deployment.nats[0].url, noAsyncTraces: true });
  try {
    await (await jetstreamManager(nc)).streams.add({ name: 'BARE', subjects: ['bare'] });
    const js = jetstream(nc);
    const rates = await repeated(4, async (n) => {
      const load = tickets(`ACK${n}`, COUNT);
      const bare = await timed(() =>
        inParallel(load, SENDERS, (payload) => js.publish('bare', JSON.stringify(payload))),
      );
      const webhook = await timed(() => postOverSockets(new URL(deployment.webhookUrl), load));
      return [bare, webhook].map((ms) => (COUNT * 1000) / ms);
    });
    const [barePerSecond, webhookPerSecond] = [0, 1].map((side) => median(rates.slice(1).map((pair) => pair[side])));
    return { barePerSecond, webhookPerSecond, share: webhookPerSecond / barePerSecond };
  } finally {
    await nc.close();
    await deployment.close();
  }
}

/** Node's HTTP client costs half as much CPU as the service it would measure, on the same two cores. */
async function postOverSockets({ host, hostname, port }, payloads) {
  const sockets = Array.from({ length: SENDERS }, () => createConnection({ host: hostname, port, noDelay: true }));
  await inParallel(payloads, SENDERS, async (payload) => {
    const [socket, body] = [sockets.pop(), JSON.stringify(payload)];
    socket.write(
      `POST /webhook/tickets HTTP/1.1\r\nhost: ${host}\r\ncontent-type: application/json\r\ncontent-length: ${body.length}\r\n\r\n${body}`,
    );
    let answer = '';
    while (!answer.endsWith('}')) answer += (await once(socket, 'data'))[0];
    if (!answer.startsWith('HTTP/1.1 202')) throw new Error(answer);
    sockets.push(socket);
  });
  for (const socket of sockets) socket.destroy();
}
