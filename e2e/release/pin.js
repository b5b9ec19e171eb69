// Pins a release: `npx node e2e/release/pin.js CHECKOUT`, where CHECKOUT is that release, installed and built.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { harnessOf } from './harness.js';
import { readSurface } from './surface.js';
import { writeData } from './write-data.js';

if (!process.argv[2]) throw new Error('Give the path of a built checkout of the release.');
const root = resolve(process.argv[2]);
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const folder = join(import.meta.dirname, 'pinned', version);
const harness = await harnessOf(root);
mkdirSync(folder, { recursive: true });

const writers = {
  'surface.json': async (file) => writeFileSync(file, formatted(await readSurface(harness, root))),
  'proto.binpb': (file) =>
    execFileSync(join(root, 'node_modules/.bin/buf'), ['build', '--exclude-source-info', '-o', file], { cwd: root }),
  'data.tar.zst': (file) => writeData(harness, root, file),
};
for (const [name, write] of Object.entries(writers)) {
  const file = join(folder, name);
  if (existsSync(file)) console.log(`Kept ${file}`);
  else await write(file);
}

/** A line for each fact, route, tool and top-level keyword. */
function formatted(value, depth = 3) {
  if (depth === 0 || typeof value !== 'object' || value === null) return JSON.stringify(value);
  const indent = '  '.repeat(3 - depth);
  const label = (key) => (Array.isArray(value) ? '' : `${JSON.stringify(key)}: `);
  const lines = Object.entries(value).map(([key, item]) => `${indent}  ${label(key)}${formatted(item, depth - 1)}`);
  const [open, close] = Array.isArray(value) ? '[]' : '{}';
  return `${open}\n${lines.join(',\n')}\n${indent}${close}${depth === 3 ? '\n' : ''}`;
}
