// What the script that pins a release and the test of its data both do with an archived data folder.
import { join } from 'node:path';
import { extract } from 'tar';

/** Runs `precedent up` on a copy of the archive's data folder, with the pipeline files that were used to write it. */
export async function openArchive({ System, freePort }, file) {
  const system = new System();
  await extract({ file, cwd: system.folder, strict: true });
  const port = await freePort();
  system.url = `http://127.0.0.1:${port}`;
  system.env = {
    PRECEDENT_PORT: String(port),
    PRECEDENT_DATA_DIR: system.dataFolder,
    PRECEDENT_PIPELINES_DIR: join(system.folder, 'pipelines'),
  };
  return system.start();
}

/** Every event of a pipeline, from each source, by id. */
export async function listEvents(system, pipeline) {
  const events = [];
  for (const source of ['webhook', 'import', 'example']) {
    for (let query = ''; query !== undefined;) {
      const page = await system.api('GET', `/v1/pipelines/${pipeline}/events?source=${source}&limit=1000${query}`);
      events.push(...page.items);
      query = page.next === null ? undefined : `&cursor=${page.next}`;
    }
  }
  return events.sort((a, b) => (a.id < b.id ? -1 : 1));
}
