import { KeyValueStore } from '#platform/bus';
import { finishesWithin } from '#platform/core';
import { natsBackend } from '#testing/backends';
import { connectBus } from '#testing/test-bus';
import { SharedQuota } from './shared-quota.js';

test('replicas share one quota, and the bulk lane leaves some of it to live events', async () => {
  const nats = await natsBackend();
  const { bus } = await connectBus(nats.url);
  const records = new KeyValueStore(bus, 'state', 'quota');
  const replica = (limit) => new SharedQuota(records, 'cohere', limit);
  const used = async () => (await records.get('cohere')).value.reduce((sum, [, inputs]) => sum + inputs, 0);

  await Promise.all([replica(150).take(96), replica(150).take(50)]);
  const bulk = replica(150).take(10);
  await replica(200).take(54);
  const live = replica(200).take(1);
  expect([await finishesWithin(300, Promise.race([bulk, live])), await used()]).toEqual([false, 200]);

  await records.update('cohere', (usage) => usage.map(([second, inputs]) => [second - 70, inputs]));
  await Promise.all([bulk, live]);
  expect(await used()).toBe(11);
  await bus.close();
  await nats.stop();
});
