import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { digest, packagePath } from '#platform/core';
import { currentSchema, openEmbeddedStore } from '#platform/store';
import { parse } from 'csv-parse/sync';

/** Creating a database takes seconds, so one is made for each version of the schema and copied. */
export async function copyMigratedDatabase(target) {
  const versions = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).dependencies['@electric-sql/pglite'];
  const template = packagePath('node_modules/.cache/precedent', digest(versions + currentSchema().script));
  if (!existsSync(template)) {
    const draft = `${template}.${process.pid}`;
    mkdirSync(dirname(draft), { recursive: true });
    const { database } = openEmbeddedStore(draft, () => undefined);
    await database.migrate().finally(() => database.close());
    if (existsSync(template)) rmSync(draft, { recursive: true });
    else renameSync(draft, template);
  }
  cpSync(template, target, { recursive: true });
}

/** Writes `{ 'name.yaml': text }` into a pipelines folder, or with nothing given copies the starters. */
export function writePipelines(folder, files?) {
  rmSync(folder, { recursive: true, force: true });
  if (!files) return cpSync(packagePath('pipelines'), folder, { recursive: true });
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text as string);
}

/** The rows of a CSV log as objects; none if there is no file yet. */
export function readLog(dataFolder, pipeline) {
  const file = join(dataFolder, 'log', `${pipeline}.csv`);
  return existsSync(file) ? parse(readFileSync(file), { columns: true }) : [];
}
