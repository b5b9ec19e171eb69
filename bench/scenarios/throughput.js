import { setTimeout as sleep } from 'node:timers/promises';
import { postAll } from '../lib/load.js';
import { measured, median, repeated, when } from '../lib/measure.js';
import { withUp } from '../lib/rig.js';
import { tickets } from '../lib/tickets.js';

/** From the first post to the last row, with every event going to the agent, which searches once. */
export function throughput() {
  return withUp({}, async ({ hook, pid, rows, providers }) => {
    async function run(prefix, count) {
      const [load, expected] = [tickets(prefix, count), rows() + count];
      const { ms, cpuMs, peakMb } = await measured(pid, () =>
        postAll(hook, load).then(() => when(() => rows() >= expected)),
      );
      await sleep(6000);
      return { eventsPerSecond: (count * 1000) / ms, cpuMsPerEvent: cpuMs / count, peakMb };
    }
    await run('WARM', 50);
    const short = await repeated(3, (n) => run(`SHORT${n}`, 300));
    const long = await run('LONG', 3000);
    return {
      medianOf3x300: Object.fromEntries(
        Object.keys(long).map((key) => [key, median(short.map((result) => result[key]))]),
      ),
      then3000: long,
      modelCallsPerEvent: providers.calls.anthropic / rows(),
    };
  });
}
