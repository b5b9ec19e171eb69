import { createRequire } from 'node:module';
import { join } from 'node:path';

/** The test harness of another built checkout. It starts that checkout's product, not this one's. */
export async function harnessOf(root) {
  const { resolve } = createRequire(join(root, 'package.json'));
  const modules = ['deployment', 'processes', 'servers', 'system', 'workspace'];
  return Object.assign({}, ...(await Promise.all(modules.map((name) => import(resolve(`#testing/${name}`))))));
}
