import { setTimeout as sleep } from 'node:timers/promises';
import { SERVICES } from '#testing/deployment';
import { until } from '#testing/processes';

async function killAndRestart(servers) {
  await Promise.all(servers.map((server) => server.stop('SIGKILL')));
  await Promise.all(servers.map((server) => server.start()));
}

export async function streamReport([{ monitorUrl }], stream) {
  const report = await (await fetch(`${monitorUrl}/jsz?streams=true`)).json();
  return report.account_details[0].stream_detail.find(({ name }) => name === stream);
}

/** The node that leads the archive, through which every 202 goes. */
function archiveLeader(nodes) {
  return until(async () => {
    const { cluster } = await streamReport(nodes, 'PRECEDENT_RECEIVED');
    return nodes.find(({ name }) => name === cluster.leader);
  }, 'a NATS leader');
}

/** Every fault by name. Each does its harm, undoes it and resolves. */
export function faultsOf(deployment, providers) {
  const failing = (provider, fault) => async () => {
    providers.fail(provider, fault);
    await sleep(2500);
    providers.clear(provider);
  };
  const kills = SERVICES.map((name) => [`kill ${name}`, () => killAndRestart(deployment.replicasOf(name))]);
  return {
    ...Object.fromEntries(kills),
    'kill the NATS leader': async () => killAndRestart([await archiveLeader(deployment.nats)]),
    'kill the database': () => killAndRestart([deployment.postgres]),
    'Cohere answers 429': failing('embed', { status: 429, retryAfter: 1 }),
    'Anthropic answers 529': failing('anthropic', { status: 529 }),
    'Sheets answers 500': failing('sheets', { status: 500 }),
    'Sheets appends but drops the reply': failing('sheets', { drop: true, operation: 'append' }),
    'Slack and Cohere answer 503': () =>
      Promise.all([failing('slack', { status: 503 })(), failing('embed', { status: 503 })()]),
  };
}
