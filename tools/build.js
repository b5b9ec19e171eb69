// Compiles each source file that has changed into dist/. Types are checked apart, by `npm run check`.
// It also runs as `prepare`, possibly on the host's Node 20.
import { existsSync, mkdirSync, readdirSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { transformFile } from '@swc/core';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const modified = (file) => (existsSync(file) ? statSync(file).mtimeMs : 0);
const filesIn = (folder) =>
  existsSync(folder) ? readdirSync(folder, { recursive: true }).map((f) => join(folder, f)) : [];

async function compile(source) {
  const target = join('dist', source.replace(/\.ts$/, '.js'));
  if (modified(target) > Math.max(modified(source), modified('.swcrc'))) return;
  const { code } = await transformFile(source);
  mkdirSync(dirname(target), { recursive: true });
  // Renamed into place, so that a process which is starting never reads half a file.
  writeFileSync(`${target}.${process.pid}`, code);
  renameSync(`${target}.${process.pid}`, target);
}

const sources = ['cli', 'libs', 'services']
  .flatMap(filesIn)
  .filter((f) => /[\\/]src[\\/].*(?<!\.spec|\.d)\.ts$/.test(f));
for (const result of await Promise.allSettled(sources.map(compile))) {
  if (result.status === 'fulfilled') continue;
  console.error(result.reason.message);
  process.exitCode = 1;
}
