import { KeyedMutex } from './keyed-mutex.js';

test('keeps the order within a key, even past a failure, and holds up no other key', async () => {
  const [mutex, started] = [new KeyedMutex(), []];
  const slow = Promise.withResolvers<void>();
  const take = (key, name, work?) => mutex.run(key, async () => (started.push(name), await work, name));

  const [first, second] = [take('a', 'first', slow.promise), take('a', 'second')];
  await take('b', 'other');
  expect(started).toEqual(['first', 'other']);
  slow.reject(new Error('lost'));
  await expect(first).rejects.toThrow('lost');
  expect(await second).toBe('second');
});
