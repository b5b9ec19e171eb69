// Runs the bus and store suites on the NATS and pgvector images.
import { spawnSync } from 'node:child_process';

if (spawnSync('docker', ['info'], { stdio: 'ignore' }).status !== 0) {
  console.error(
    'These tests need a Docker engine, and `docker info` found none. `npm test` runs the same suites without one.',
  );
  process.exit(1);
}
const env = { ...process.env, PRECEDENT_TEST_CONTAINERS: '1' };
process.exit(
  spawnSync('npm', ['test', '--', 'platform/bus', 'platform/consumer', 'platform/store'], { stdio: 'inherit', env })
    .status ?? 1,
);
