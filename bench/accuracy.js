// Imports a history into `precedent up`, offline, and scores later records beside a plain baseline. Prints JSON.
// Usage: npm run build && node bench/accuracy.js HISTORY FUTURE --text title,body --label team
//          [--metadata channel] [--time created] [--id id] [--target 0.9]
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { readRecords } from '#ingest/formats';
import { baseline } from './lib/baseline.js';
import { measured } from './lib/measure.js';
import { withUp } from './lib/rig.js';

const options = Object.fromEntries(
  ['text', 'label', 'metadata', 'time', 'id', 'target'].map((name) => [name, { type: 'string' }]),
);
const { values, positionals } = parseArgs({ options, allowPositionals: true });
if (positionals.length !== 2 || !values.text || !values.label) {
  console.error('Usage: node bench/accuracy.js HISTORY FUTURE --text COLUMNS --label COLUMN');
  process.exit(2);
}
const [history, future] = positionals.map((path) => resolve(path));
const { label, time, id } = values;
const [text, metadata, target] = [
  values.text.split(','),
  values.metadata?.split(',') ?? [],
  Number(values.target ?? 0.9),
];
const decision = { fields: { [label]: 'open' }, target_accuracy: target };
const pipelines = { 'desk.yaml': JSON.stringify({ name: 'desk', id, text, metadata, time, decision }) };

const precedent = await withUp({ offline: true, pipelines }, async ({ system, pid }) => {
  const run = async (...args) => {
    const { code, output, json } = await system.cli(...args, '--json');
    if (code !== 0) throw new Error(output);
    return json;
  };
  const { cpuMs, peakMb } = await measured(pid, () => run('import', 'desk', history));
  const { total, accuracy, coverage, decided_accuracy } = await run('eval', 'desk', future);
  return { total, accuracy, coverage, decided_accuracy, importCpuSeconds: cpuMs / 1000, peakMb };
});

async function examplesIn(path) {
  const rows = await Array.fromAsync(readRecords(path, { columns: [...text, label], types: {} }));
  return rows
    .filter(({ record }) => record?.[label])
    .map(({ record }) => ({
      text: text.map((name) => record[name] ?? '').join(' '),
      tags: metadata.map((name) => `${name}=${record[name]}`),
      label: record[label],
    }));
}

const svm = baseline(await examplesIn(history), await examplesIn(future), target);
const rounded = (_key, value) => (typeof value === 'number' ? Number(value.toFixed(4)) : value);
console.log(JSON.stringify({ target, precedent, svm }, rounded));
