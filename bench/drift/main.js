// npm run drift -- FILE... [--scenario NAME]... [--seed 1] [--history 10000] [--reviewer-error 0.03] [--no-checks]
// Each FILE is a CSV file with the columns `text` and `category`. Prints a line of JSON for each scenario.
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { parse } from 'csv-parse/sync';
import { SCENARIOS } from './desk.js';
import { simulate } from './simulate.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    scenario: { type: 'string', multiple: true, default: Object.keys(SCENARIOS) },
    seed: { type: 'string', default: '1' },
    history: { type: 'string', default: '10000' },
    target: { type: 'string', default: '0.95' },
    'reviewer-error': { type: 'string', default: '0.03' },
    'no-checks': { type: 'boolean', default: false },
  },
});
if (positionals.length === 0 || !values.scenario.every((name) => Object.hasOwn(SCENARIOS, name))) {
  console.error(
    `Give CSV files with the columns text and category. The scenarios are ${Object.keys(SCENARIOS).join(', ')}.`,
  );
  process.exit(2);
}

const messages = positionals
  .flatMap((file) => parse(readFileSync(file), { columns: true }))
  .map(({ text, category }) => ({ text, topic: category }));
const options = {
  seed: Number(values.seed),
  history: Number(values.history),
  target: Number(values.target),
  reviewerError: Number(values['reviewer-error']),
  spotCheck: values['no-checks'] ? undefined : 'auto',
};
const rounded = (_key, value) => (typeof value === 'number' ? Number(value.toFixed(3)) : value);
for (const scenario of values.scenario)
  console.log(
    JSON.stringify({ scenario, seed: options.seed, ...(await simulate(scenario, messages, options)) }, rounded),
  );
