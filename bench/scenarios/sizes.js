import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startPrecedent } from '#testing/processes';
import { post } from '../lib/load.js';
import { measured, timed, usageOf } from '../lib/measure.js';
import { withUp } from '../lib/rig.js';
import { ticket } from '../lib/tickets.js';

/** Time and memory for ten times the input, offline: one event from post to decision, and one file through `send`. */
export async function sizes() {
  const results = {};
  for (const bytes of [500_000, 5_000_000])
    results[`event of ${bytes} bytes`] = await withUp({ offline: true }, (rig) => largeEvent(rig, bytes));
  for (const rows of [10_000, 100_000])
    results[`file of ${rows} rows`] = await withUp({ offline: true }, (rig) => largeFile(rig, rows));
  return results;
}

async function largeEvent({ system, hook, pid }, bytes) {
  await system.decide('tickets', ticket('WARM', 0, 50_000));
  const [payload, before] = [ticket('LARGE', 0, bytes), usageOf(pid)];
  let acknowledgedMs;
  const { ms, peakMb } = await measured(pid, async () => {
    acknowledgedMs = await timed(() => post(hook, payload));
    await system.decide('tickets', payload);
  });
  return { acknowledgedMs, settledMs: ms, extraMb: peakMb - before.rssMb };
}

async function largeFile({ system }, rows) {
  const file = join(system.folder, 'tickets.csv');
  const lines = Array.from({ length: rows }, (_, n) => Object.values(ticket('ROW', n, 200)).join(','));
  writeFileSync(file, ['ticket_id,subject,description,customer_tier', ...lines].join('\n'));

  const sender = startPrecedent(['send', 'tickets', file], { PRECEDENT_URL: system.url });
  let peakMb = 0;
  const sampler = setInterval(
    () => sender.running && (peakMb = Math.max(peakMb, usageOf(sender.process.pid).rssMb)),
    100,
  );
  const sentMs = await timed(() => sender.exited).finally(() => clearInterval(sampler));
  if ((await sender.exited) !== 0) throw new Error(sender.output);
  return { sentMs, senderPeakMb: peakMb };
}
