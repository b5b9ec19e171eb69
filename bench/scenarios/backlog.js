import { setTimeout as sleep } from 'node:timers/promises';
import { inBatches, postAll } from '../lib/load.js';
import { timed, usageOf, when } from '../lib/measure.js';
import { withUp } from '../lib/rig.js';
import { tickets } from '../lib/tickets.js';

/** How full the embedding calls get when 5,000 events arrive one by one from 50 senders. */
export function burst() {
  return withUp({ latency: { embed: 40, anthropic: 40, sheets: 40 } }, async ({ hook, rows, providers }) => {
    const ms = await timed(() => postAll(hook, tickets('BURST', 5000), 50).then(() => when(() => rows() >= 5000)));
    const { calls, texts } = providers.embeddings.totals.search_document;
    return {
      textsPerCall: texts / calls,
      eventsPerSecond: 5_000_000 / ms,
      sheetWritesPerMinute: (providers.sheets.counts.append * 60_000) / ms,
    };
  });
}

/** Memory at each tenth of a backlog that built up while Cohere was down. */
export function backlog() {
  const COUNT = 50_000;
  return withUp({}, async ({ hook, rows, providers, pid }) => {
    providers.fail('embed', { status: 503 });
    await postAll(hook, inBatches(tickets('BACK', COUNT), 200), 1);
    await sleep(5000);
    providers.clear();
    const megabytes = [];
    const ms = await timed(async () => {
      for (let tenth = 1; tenth <= 10; tenth++) {
        await when(() => rows() >= (COUNT * tenth) / 10);
        megabytes.push(Math.round(usageOf(pid).rssMb));
      }
    });
    return { megabytes, eventsPerSecond: (COUNT * 1000) / ms, rows: rows() };
  });
}
