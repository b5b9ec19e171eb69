// npm run desk -- [--tickets 1000] [--seed 1] [--unguarded]
import { parseArgs } from 'node:util';
import { runDesk } from './run.js';

const option = (fallback) => ({ type: 'string', default: String(fallback) });
const { values } = parseArgs({ options: { tickets: option(1000), seed: option(1), unguarded: { type: 'boolean' } } });
const [tickets, seed] = [values.tickets, values.seed].map(Number);

const startedAt = Date.now();
const result = await runDesk({ tickets, seed, unguarded: values.unguarded, report: console.error });
console.log(JSON.stringify({ seed, ...result, seconds: Math.round((Date.now() - startedAt) / 1000) }, null, 2));
process.exitCode = Object.values(result.found).every((ids) => ids.length === 0) ? 0 : 1;
