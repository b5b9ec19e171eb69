import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

function findRoot(folder: string): string {
  return existsSync(join(folder, 'package.json')) ? folder : findRoot(dirname(folder));
}

const ROOT = findRoot(import.meta.dirname);

/** A path inside the installed package, the same from source and from `dist`. */
export function packagePath(...parts: string[]): string {
  return join(ROOT, ...parts);
}

export function packageInfo(): { version: string; description: string } {
  return JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as ReturnType<typeof packageInfo>;
}
