import { setTimeout as sleep } from 'node:timers/promises';
import { startDeployment } from '#testing/deployment';
import { startSystem } from '#testing/system';
import { median, repeated, timed, usageOf } from '../lib/measure.js';
import { fakes } from '../lib/rig.js';

/** Each service with its providers' SDKs loaded and the starter pipelines, half a minute after it is ready. */
export async function idleMemory() {
  const { env, providers } = await fakes();
  const deployment = await startDeployment({ env });
  await sleep(30_000);
  const megabytes = deployment.replicas.map(({ name, child }) => [name, usageOf(child.process.pid).rssMb]);
  await deployment.close();
  await providers.close();
  return Object.fromEntries(megabytes);
}

/** From the launch to a 200 from /readyz, on a data folder that has been used. */
export async function warmStart() {
  const system = await startSystem();
  const times = await repeated(5, () => system.stop().then(() => timed(() => system.start())));
  await system.close();
  return { medianMs: median(times) };
}
