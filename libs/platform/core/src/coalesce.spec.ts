import { coalesce } from './coalesce.js';
import { Outage } from './faults.js';

test('joins calls into bounded batches and gives each its own result', async () => {
  const batches = [];
  const double = coalesce(async (items) => (batches.push(items), items.map((n) => 2 * n)), 3);
  expect(await Promise.all([1, 2, 3, 4].map(double))).toEqual([2, 4, 6, 8]);
  expect(batches).toEqual([[1, 2, 3], [4]]);
});

test('fails only the item at fault', async () => {
  const check = coalesce(async (items) => (items.includes('bad') ? Promise.reject(new Error('Bad.')) : items), 10);
  const results = await Promise.allSettled(['a', 'bad', 'c'].map(check));
  expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
});

test('does not try an outage again for each item', async () => {
  let calls = 0;
  const down = coalesce(
    async () => (calls++, Promise.reject(new Outage('database', 'Down.', { remedy: 'Wait.' }))),
    10,
  );
  const results = await Promise.allSettled([1, 2].map(down));
  expect([calls, ...results.map(({ status }) => status)]).toEqual([1, 'rejected', 'rejected']);
});
