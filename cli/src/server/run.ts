import { loadPipelines } from '#contracts/pipeline';
import { requireSetting, type Settings } from '#contracts/settings';
import { Bus } from '#platform/bus';
import { BadInput } from '#platform/core';
import type { Store } from '#platform/store';
import { log } from '#platform/telemetry';
import { fullPipelineSchema, readAllSettings } from '#providers/registry';
import { checkCanListen } from './listening.js';
import { serve } from './serve.js';
import { loadServices, type ServiceName } from './services.js';
import { stopSignal } from './stop-signal.js';

export async function run(name: ServiceName): Promise<void> {
  const stopped = stopSignal();
  const settings = readAllSettings(process.env);
  log.level = settings.PRECEDENT_LOG_LEVEL;
  log.setBindings({ service: name });
  requireSetting(settings, 'NATS_URL', 'a service that runs alone');
  const pipelines = loadPipelines(settings.PRECEDENT_PIPELINES_DIR, fullPipelineSchema);
  const services = await loadServices([name]);
  await checkCanListen(
    settings,
    services.flatMap(({ token }) => token ?? []),
  );
  const store = services[0]?.usesDatabase ? await storeFor(name, settings) : undefined;

  // It serves its probes meanwhile, and is ready once NATS and the database answer.
  const bus = new Bus(settings, name);
  void bus.keepConnecting();
  try {
    await serve({
      name,
      services,
      pipelines,
      bus,
      store,
      stopped,
      listening: (port) => log.info({ port }, 'Listening.'),
    });
  } finally {
    await bus.close();
  }
}

async function storeFor(name: string, settings: Settings): Promise<Store> {
  const store = await (await import('#platform/store')).openConfiguredStore(settings);
  if (store) return store;
  throw new BadInput('missing_setting', `${name} needs a database that it can share with the other services.`, {
    field: 'DATABASE_URL',
    remedy: 'Set DATABASE_URL, or SUPABASE_URL and SUPABASE_SECRET_KEY. `precedent up` needs neither.',
  });
}
