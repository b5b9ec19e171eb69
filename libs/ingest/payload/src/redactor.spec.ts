import { pipelineSchema } from '#contracts/pipeline';
import * as fc from 'fast-check';
import { prepareEvent } from './prepare-event.js';

const pipeline = pipelineSchema.parse({
  name: 'test',
  id: 'id',
  text: 'text',
  metadata: ['from'],
  memory: { key: 'from' },
  payload: { salary: { type: 'number' } },
  redact: { patterns: ['email', 'phone', 'card'], fields: ['salary', 'customer.name'] },
});
const prepare = (item, key = 'key') => prepareEvent(pipeline, { text: 'Hello', ...item }, undefined, key);

test.each([
  ["Write to ann.o'neil+x@mail.example.co.uk.", 'Write to [email].'],
  ['連絡はjörg@example.deまで', '連絡は[email]まで'],
  ['https://example.com/?to=ann%40example.com', 'https://example.com/?to=[email]'],
  ['<p>ann<b>@</b>example.com</p>', '[email]'],
  ['Try +44 (0)20 7946 0958, or +14155552671.', 'Try [phone], or [phone].'],
  ['(415) 555-2671 or 1-415-555-2671 or 415.555.2671', '[phone] or [phone] or [phone]'],
  ['020 7946 0958 or 01 23 45 67 89 or 030/12345678', '[phone] or [phone] or [phone]'],
  ['Call me on 07700900123', 'Call me on [phone]'],
  ['Paid with 4111 1111 1111 1111 12/26', 'Paid with [card] 12/26'],
  ['In 2024 5555-5555-5555-4444 and 378282246310005', 'In 2024 [card] and [card]'],
  ['In 2024 4111 1111 1111 1111 123', 'In 2024 [card] 123'],
  ['Card #4111111111111111', 'Card #[card]'],
])('redacts %j', (text, redacted) => {
  expect(prepare({ text }).text).toBe(redacted);
});

test.each([
  'Order 4111111111111111, order #415-555-2671, 112-3456789-1234567, ORD-415-555-2671 and 4155552671',
  'Not a card: 4111 1111 1111 1112',
  'Paid 1 234 567.89, $1,234,567.00, +1234567.89 and 0.4111111111111111',
  'At 2024-03-15T14:30:00+02:00, 01.02.2024 10:30, 03-15-2024 1430, 1710513000000 and 1710513000000004',
  'Call on 2024-03-15 about 192.168.100.200, logo@2x.png, @ann and 1Z999AA10123456784',
])('leaves %j alone', (text) => {
  expect(prepare({ text }).text).toBe(text);
});

test('reaches keys, lists, numbers and named fields in any spelling or place', () => {
  const event = prepare({
    id: 'ann@example.com',
    from: 'ann@example.com',
    Salary: '51234',
    seen: { 'ann@example.com': [4111111111111111], mobilePhone: 4155552671 },
    history: [{ Customer: [{ NAME: 'Ann Lee' }], 'customer.name': 'Ann Lee', salary: { net: 51234 } }],
    order_id: 4242424242424242,
    product: { name: 'Lamp' },
  });
  expect(JSON.stringify(event)).not.toMatch(/example|Ann|51234|41111|41555/);
  expect(event.payload).toMatchObject({ order_id: 4242424242424242, product: { name: 'Lamp' } });
});

test('events that differ only in redacted data stay distinct', () => {
  const items = [{ from: 'ann@example.com' }, { from: 'bob@example.com' }, { salary: 1 }, { salary: 2 }];
  expect(new Set(items.map((item) => prepare(item).id)).size).toBe(4);
});

test('a pseudonym keeps its stored format, and depends on the key', () => {
  const item = { id: 'Ann@Example.com', from: 'ann@example.com' };
  expect(prepare(item)).toMatchObject({ id: '[email:peknncooamkjkolo]', memoryKey: '[email:peknncooamkjkolo]' });
  expect(prepare(item, 'another key').id).not.toBe(prepare(item).id);
});

test('an archived payload gives the same event again, even under another key', async () => {
  const pieces = [
    'ann@example.com',
    '+14155552671',
    '415-555-2671',
    '4111111111111111',
    'call ',
    'order ',
    '12',
    ' ',
    '-',
    '.',
    '@',
  ];
  const texts = fc.array(fc.constantFrom(...pieces)).map((parts) => parts.join(''));
  await fc.assert(
    fc.property(texts, (text) => {
      const first = prepare({ id: `x ${text}`, text: `Hi ${text}`, from: text, salary: 5 });
      expect(prepare(first.payload, 'another key')).toEqual(first);
    }),
    { seed: 1, numRuns: 500 },
  );
});
