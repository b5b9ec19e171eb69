import { currentSchema } from '#platform/store';
import { readAllSettings } from '#providers/registry';
import { openInfrastructure } from './infrastructure.js';
import type { OutputOptions } from './output-options.js';

export async function migrate({ printSql, json }: OutputOptions & { printSql?: boolean }): Promise<void> {
  const { script, version } = currentSchema();
  if (printSql) return console.log('%s', json ? JSON.stringify({ sql: script }) : `begin;\n${script}commit;`);

  await using infrastructure = await openInfrastructure(readAllSettings(process.env), 'migrate');
  const changed = await infrastructure.migrate();
  const lines = [
    `Schema ${version} ${changed ? 'has been applied to' : 'was already in'} ${infrastructure.store.database.description}.`,
    `Streams and consumers are up to date in ${infrastructure.busDescription}.`,
  ];
  console.log('%s', json ? JSON.stringify({ schema: version, changed }) : lines.join('\n'));
}
