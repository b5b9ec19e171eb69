import { readRecords, splitBody } from '../index.js';

const LIMITS = { maxBytes: 100, maxDepth: 8, maxBatch: 3 };
const split = (items, splitting) => splitBody({ batch: true, items }, splitting, LIMITS);

test('items keep their order, and say which record held them', () => {
  const { items, records } = split([{ a: { b: [{ n: 1 }, null] } }, { a: { b: [] } }, { n: 2 }], { each: 'a.b' });
  expect(items).toMatchObject([{ n: 1 }, { code: 'not_an_object', field: 'a.b.1' }, { n: 2 }]);
  expect(records).toEqual([0, 0, 2]);
});

test('the limits count the items of all records, and the copies of the envelope', () => {
  const record = { list: [{}, {}], note: 'x'.repeat(50) };
  expect(() => split([record, record], { each: 'list' })).toThrow('limit of 3 events');
  expect(() => split([record], { each: 'list', envelope: ['note'] })).toThrow('limit of 100 bytes');
});

test('a file that is one delivery is split with its envelope', async () => {
  const bytes = Buffer.from(JSON.stringify({ bot: 'b', list: [{ text: 'One' }, 5] }, null, 2));
  const hints = { columns: ['text'], types: {}, each: 'list', envelope: ['bot', 'absent'] };
  const [first, second] = await Array.fromAsync(readRecords({ name: 'a.json', bytes }, hints));
  expect(first.record).toEqual({ text: 'One', envelope: { bot: 'b' } });
  expect(second.problem).toMatch(/list.1 is not a JSON object/);
});
