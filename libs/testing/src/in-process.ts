import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { parsePipeline, Pipelines } from '#contracts/pipeline';
import { Lifecycle, startApplication } from '#platform/runtime';
import { openEmbeddedStore, Store } from '#platform/store';
import { Module } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { natsBackend } from './backends.js';
import { freePort, scratchFolder } from './processes.js';
import { connectBus } from './test-bus.js';
import { copyMigratedDatabase } from './workspace.js';

/** Runs Nest modules in the test's own process, on a real NATS server and database. `get` finds any of their providers. */
export async function startInProcess(modules, pipelineFiles, env = {}) {
  const [folder, nats] = [scratchFolder(), await natsBackend()];
  await copyMigratedDatabase(join(folder, 'postgres'));
  const store = openEmbeddedStore(join(folder, 'postgres'), () => undefined);
  const { bus } = await connectBus(nats.url, { PRECEDENT_PORT: String(await freePort()), ...env });
  const pipelines = new Pipelines(pipelineFiles.map((yaml) => parsePipeline(yaml, 'test.yaml')));

  let found;
  @Module({
    imports: modules,
    providers: [{ provide: 'found', inject: [ModuleRef], useFactory: (ref) => (found = ref) }],
  })
  class TestModule {}
  const providers = [{ provide: Store, useValue: store }];
  const platform = { settings: bus.settings, pipelines, bus, lifecycle: new Lifecycle(), providers };
  const application = await startApplication([{ name: 'test', module: TestModule }], platform);

  return {
    store,
    pipelines,
    get: (token) => found.get(token, { strict: false }),
    async close() {
      await application.close();
      await Promise.all([bus.close(), store.database.close()]);
      await nats.stop();
      rmSync(folder, { recursive: true });
    },
  };
}
