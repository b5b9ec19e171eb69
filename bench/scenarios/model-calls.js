import { join } from 'node:path';
import { postAll } from '../lib/load.js';
import { when } from '../lib/measure.js';
import { banking77, INTENTS } from '../lib/messages.js';
import { withUp } from '../lib/rig.js';

/** What 1,000 Banking77 messages cost in model calls once its history is imported. */
export function modelCalls(options) {
  if (!options.banking77) return { skipped: 'It needs --banking77 FOLDER.' };
  return withUp({ pipelines: INTENTS, env: { PRECEDENT_EMBEDDER: 'builtin' } }, async ({ system, rows, providers }) => {
    const { code, output } = await system.cli('import', 'intents', join(options.banking77, 'train.csv'));
    if (code !== 0) throw new Error(output);
    const messages = banking77(options.banking77, 'test.csv').slice(0, 1000);
    await postAll(
      `${system.url}/webhook/intents`,
      messages.map(({ text }) => ({ text })),
    );
    await when(() => rows() >= 1000);
    return providers.anthropic.totals;
  });
}
