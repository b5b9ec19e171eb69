import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as processes from '#testing/processes';
import { startNats } from '#testing/servers';
import { startSystem } from '#testing/system';
import { RELEASES, ROOT } from './releases.js';
import { surfaceLosses } from './surface-losses.js';
import { readSurface } from './surface.js';

let today;
beforeAll(async () => {
  today = await readSurface({ ...processes, startNats, startSystem }, ROOT);
});

describe.each(RELEASES)('the surface of release %s', (_, folder) => {
  const released = JSON.parse(readFileSync(join(folder, 'surface.json'), 'utf8'));

  test('has lost no route, tool, command, setting, pipeline key, SQL function, stream, metric or chart value', () => {
    expect(surfaceLosses(released, today)).toEqual([]);
  });

  test('has no breaking change to its messages', async () => {
    const args = [join(ROOT, 'node_modules/.bin/buf'), 'breaking', '--against', join(folder, 'proto.binpb')];
    const cache = { BUF_CACHE_DIR: join(ROOT, 'node_modules/.cache/buf') };
    const buf = new processes.Child(process.execPath, args, cache, { cwd: ROOT });
    expect({ code: await buf.exited, output: buf.output }).toEqual({ code: 0, output: '' });
  });
});
