// Reads what a built checkout offers to programs, from outside it: `facts` are sentences that must stay true, and the
// rest are schemas.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { parse } from 'yaml';

const ROUTES_OUTSIDE_OPENAPI = ['/', '/healthz', '/readyz', '/metrics', '/openapi.json'];

export async function readSurface(harness, root) {
  const file = (path) => readFileSync(join(root, path), 'utf8');
  const run = (...args) => harness.runPrecedent(args, {});
  const [{ facts, ...served }, commands] = await Promise.all([readRunning(harness), commandFacts(run)]);
  const services = /choices are (.*)\./.exec((await run('run', 'no-such-service')).output)[1].split(', ');
  const sql = (await run('migrate', '--print-sql')).stdout;
  const functions = sql.matchAll(
    /^create (?:or replace )?function (public\.precedent_\w+|precedent\.call)(\(.*?\))/gim,
  );
  const surface = {
    facts: [
      ...commands,
      ...services.map((name) => `command "precedent run" takes ${name}`),
      ...settingFacts(file('docs/settings.md')),
      ...[...functions].map(([, name, parameters]) => `SQL function ${name}${parameters}`),
      ...valueFacts(parse(file('helm/precedent/values.yaml'))),
      ...facts,
    ].sort(),
    ...served,
    pipeline: JSON.parse(file('pipelines/pipeline.schema.json')),
    chart: JSON.parse(file('helm/precedent/values.schema.json')),
  };
  const isProse = (key, value) => ['description', 'summary', 'title'].includes(key) && typeof value === 'string';
  return JSON.parse(JSON.stringify(surface, (key, value) => (isProse(key, value) ? undefined : value)));
}

async function readRunning({ scratchFolder, startNats, startSystem }) {
  const folder = scratchFolder();
  const [nats] = await startNats(folder);
  let system;
  try {
    const env = {
      NATS_URL: nats.url,
      NODE_OPTIONS: `--import=${new URL('list-metrics.js', import.meta.url)}`,
      METRICS_FILE: join(folder, 'metrics.json'),
    };
    system = await startSystem({ env, pipelines: { 'notes.yaml': 'name: notes\ntext: text\n' } });
    const facts = busFacts(await (await fetch(`${nats.monitorUrl}/jsz?consumers=true&config=true`)).json());
    for (const path of ROUTES_OUTSIDE_OPENAPI)
      facts.push(`route GET ${path} answers ${(await system.request('GET', path)).status}`);
    const { paths, components } = await system.api('GET', '/openapi.json');

    const client = new Client({ name: 'surface', version: '1' });
    await client.connect(new StreamableHTTPClientTransport(new URL('/mcp', system.url)));
    const { tools } = await client.listTools().finally(() => client.close());
    const mcp = Object.fromEntries(
      tools.map(({ name, inputSchema, outputSchema }) => [name, { inputSchema, outputSchema }]),
    );

    await system.stop();
    facts.push(...metricFacts(JSON.parse(readFileSync(env.METRICS_FILE, 'utf8'))));
    return { facts, openapi: { paths, components }, mcp };
  } finally {
    await system?.close();
    await nats.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}

/** From the help of a command, and of each below it. */
async function commandFacts(run, path = []) {
  const help = (await run(...path, '--help')).stdout.replace(/\n {3,}/g, '  ');
  const section = (title) =>
    (new RegExp(`^${title}:\n((?:  .*\n)+)`, 'm').exec(help)?.[1].trim().split('\n') ?? []).map((line) => {
      const [term, ...meaning] = line.trim().split(/ {2,}/);
      return { term, meaning: meaning.join(' ') };
    });
  const command = `command "${['precedent', ...path].join(' ')}"`;
  const facts = [command];

  const operands = /^Usage: .*/.exec(help)[0].match(/<.*?>|\[(?!options|command).*?\]/g) ?? [];
  const least = operands.filter((operand) => operand.startsWith('<')).length;
  const most = operands.at(-1)?.includes('...') ? Math.max(operands.length, 5) : operands.length;
  for (let count = least; count <= most; count++) facts.push(`${command} takes ${count} arguments`);

  for (const { term, meaning } of section('Options')) {
    const forms = [...(term.includes('<') ? [] : ['alone']), ...(/[<[]/.test(term) ? ['with a value'] : [])];
    const choices = /\(choices: (.*?)(?:\)|, default:)/.exec(meaning)?.[1].split(', ') ?? [];
    const fallback = /default: (.*)\)$/.exec(meaning)?.[1];
    for (const flag of term.match(/(?<=^| )-[\w-]+/g)) {
      facts.push(...[...forms, ...choices].map((form) => `${command} takes ${flag} ${form}`));
      if (fallback) facts.push(`${command} has ${flag} default to ${fallback}`);
      if (term.includes('<') && choices.length === 0) facts.push(`${command} lists no choices for ${flag}`);
    }
  }
  for (const name of section('Commands').map(({ term }) => term.split(/[ |]/)[0]))
    if (name !== 'help') facts.push(...(await commandFacts(run, [...path, name])));
  return facts;
}

/** The page is generated from the settings' schema, and another test keeps it so. */
function settingFacts(page) {
  return [...page.matchAll(/^\| `(\w+)` +\| (?:`(.*?)`)? *\|(.*)/gm)].flatMap(([, name, fallback, meaning]) => [
    `setting ${name}`,
    ...(fallback === undefined ? [] : [`setting ${name} defaults to ${fallback}`]),
    ...(/One of (.*)/.exec(meaning)?.[1].match(/(?<=`)[\w-]+(?=`)/g) ?? []).map((it) => `setting ${name} takes ${it}`),
  ]);
}

/** Images and resource sizes follow the product, so their keys are pinned and their defaults are not. */
function valueFacts(values, prefix = '') {
  return Object.entries(values).flatMap(([key, value]) => {
    const fact = `chart value ${prefix}${key}`;
    if (key === 'resources' || (key === 'image' && typeof value === 'string')) return [fact];
    if (value && typeof value === 'object' && !Array.isArray(value))
      return [fact, ...valueFacts(value, `${prefix}${key}.`)];
    return [`${fact} defaults to ${JSON.stringify(value)}`];
  });
}

/** Buckets are streams too, named `KV_` and `OBJ_`. */
function busFacts({ account_details: [{ stream_detail }] }) {
  return stream_detail.flatMap(({ name, config, consumer_detail = [] }) => [
    ...config.subjects.map((subject) => `stream ${name} takes ${subject}`),
    ...consumer_detail.flatMap(({ config: { durable_name, filter_subjects = ['everything'] } }) =>
      durable_name ? filter_subjects.map((subject) => `consumer ${durable_name} of ${name} reads ${subject}`) : [],
    ),
  ]);
}

/** The process's own metrics belong to prom-client. */
function metricFacts(metrics) {
  return metrics
    .filter(({ name }) => name.startsWith('precedent_'))
    .flatMap(({ name, type, labelNames }) => [
      `metric ${name} is a ${type}`,
      ...labelNames.map((label) => `metric ${name} has the label ${label}`),
    ]);
}
