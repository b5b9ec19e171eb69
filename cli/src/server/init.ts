import { copyFileSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { readSettings } from '#contracts/settings';
import { packagePath } from '#platform/core';
import type { OutputOptions } from './output-options.js';

/** Never overwrites: a file that is there may hold somebody's work. */
export function init(project: string | undefined, { json }: OutputOptions): void {
  const folder =
    project === undefined ? resolve(readSettings(process.env).PRECEDENT_PIPELINES_DIR) : resolve(project, 'pipelines');
  mkdirSync(folder, { recursive: true });
  const { written = [], kept = [] } = Object.groupBy(readdirSync(packagePath('pipelines')), (name) =>
    existsSync(join(folder, name)) ? 'kept' : 'written',
  );
  for (const name of written) copyFileSync(packagePath('pipelines', name), join(folder, name));

  const lines = [
    `Wrote ${written.length} files to ${folder}.`,
    ...(kept.length > 0 ? [`Left as they were: ${kept.join(', ')}.`] : []),
    `Start with: ${project === undefined ? '' : `cd ${project} && `}npx precedent up`,
  ];
  console.log('%s', json ? JSON.stringify({ folder, written, kept }) : lines.join('\n'));
}
