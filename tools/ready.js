// Makes a fresh clone runnable: installs if the lock file has changed, then builds.
// It runs on the host's Node before anything is installed, so it uses no dependency.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const INSTALLED = 'node_modules/.package-lock.json';
if (!existsSync(INSTALLED) || statSync(INSTALLED).mtimeMs < statSync('package-lock.json').mtimeMs) {
  console.error('Installing dependencies. This takes a minute the first time.');
  const { status } = spawnSync('npm ci --include=dev --include=optional --loglevel=error', {
    shell: true,
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
}
await import('./build.js');
