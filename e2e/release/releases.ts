import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const PINNED = join(ROOT, 'e2e/release/pinned');

/** Each pinned release, as its version and its folder. */
export const RELEASES = readdirSync(PINNED)
  .filter((name) => /^\d/.test(name))
  .map((version) => [version, join(PINNED, version)]);
