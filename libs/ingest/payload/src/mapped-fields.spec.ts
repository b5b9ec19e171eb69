import { parsePipeline } from '#contracts/pipeline';
import { parseJson } from '#platform/core';
import { prepareEvent } from './index.js';

const pipelineOf = (map, keys = '', text = 'body') =>
  parsePipeline(`name: a\ntext: ${text}\nmap: ${JSON.stringify(map)}\n${keys}`, 'a.yaml');
const answer = (ref) => `payload.answers.filter(a, a.ref == '${ref}')[0].value`;
const FORM = {
  answers: [
    { ref: 'who', value: 'Grace Hopper' },
    { ref: 'what', value: 'The lid is bent.' },
    { ref: 'paid', value: '12.50' },
  ],
};
const archived = ({ payload }) => parseJson(JSON.stringify(payload));

test('every other key can name a mapped field, and a later mapping an earlier one', () => {
  const map = { body: answer('what'), paid: answer('paid'), twice: 'payload.paid * 2', key: "'k-' + payload.n" };
  const keys = 'id: key\ntime: at\nmetadata: [twice]\npayload: { paid: { type: number, required: true } }';
  const pipeline = pipelineOf({ ...map, at: 'timestamp(1700000000)' }, keys);
  const event = prepareEvent(pipeline, { ...FORM, n: '7' });
  expect(event).toMatchObject({ id: 'k-7', text: 'The lid is bent.', occurredAt: 1.7e12, metadata: { twice: '25' } });
  expect(prepareEvent(pipeline, archived(event))).toEqual(event);
  expect(() => prepareEvent(pipeline, { answers: FORM.answers.slice(0, 2) })).toThrow('The field paid is missing');
});

test.each([
  ['payload.big', '12345678901234567890123'],
  ['payload.list[0].n + 1', '9007199254740994'],
  ['payload.list', '[{"n":9007199254740993}]'],
  ["{'a': [1, 2.5, true], 'b': size(payload.body)}", '{"a":[1,2.5,true],"b":2}'],
  ['payload.absent.deeper', undefined],
  ['payload.list[3]', undefined],
  ['null', undefined],
])('%s gives %s', (expression, json) => {
  const item = parseJson('{"body":"Hi","big":12345678901234567890123,"list":[{"n":9007199254740993}]}');
  expect(JSON.stringify(prepareEvent(pipelineOf({ out: expression }), item).payload.out)).toBe(json);
});

test.each(['payload.body * 2', 'payload.zero / 0.0', 'int(payload.body)', "duration('1s')"])('%s is a 422', (out) => {
  expect(() => prepareEvent(pipelineOf({ out }), { body: 'Hi', zero: 0 })).toThrow(
    expect.objectContaining({ code: 'mapping_failed', status: 422, field: 'out' }),
  );
});

test.each([
  [{ out: 'payload.a +' }, /a.yaml:3: map.out is not valid CEL/],
  [{ out: 'answers[0]' }, /Write payload.answers/],
  [{ out: 'text' }, /sees only payload/],
  [{ out: 'payload.out / 100' }, /another name/],
  [{ out: 'payload.later', later: '1' }, /mapped below it/],
  [{ 'a.b': '1' }, /has a dot/],
  [{ out: "payload.a.matches('(')" }, /regular expression/],
  [{ Body: 'payload.a' }, /Did you mean "Body"/],
])('%j is refused at start', (map, message) => expect(() => pipelineOf(map)).toThrow(message));

test('a flat record keeps its column, in any spelling, and rows that differ in it are different events', () => {
  const pipeline = pipelineOf({ body: `has(payload.answers) ? ${answer('what')} : 'Nothing'` });
  const [first, second] = ['One', 'Two'].map((Body) => prepareEvent(pipeline, { Body }));
  expect([first.text, second.text, first.id === second.id]).toEqual(['One', 'Two', false]);
  expect(prepareEvent(pipeline, { ...FORM, body: 'Sent' }).text).toBe('The lid is bent.');
});

test('a mapping can read a field that differs from its own name only in spelling', () => {
  expect(prepareEvent(pipelineOf({ body: "payload.Body + '!'" }), { Body: 'Hi' }).text).toBe('Hi!');
});

test('a changed map applies to an archived payload, and changes no id or fingerprint', () => {
  const before = prepareEvent(pipelineOf({ body: answer('what'), note: answer('paid') }), FORM);
  const changed = pipelineOf({ body: answer('who'), note: answer('unasked') });
  for (const item of [archived(before), FORM]) {
    const { id, fingerprint, payload } = prepareEvent(changed, item);
    expect([id, fingerprint, payload]).toEqual([before.id, before.fingerprint, { ...FORM, body: 'Grace Hopper' }]);
  }
});

test('nothing redacted survives in a copy, a source or a joined value, and later stages agree', () => {
  const pipeline = pipelineOf(
    { body: answer('what'), who: answer('who'), copy: 'payload.passport', mail: "payload.user + '@' + payload.host" },
    'redact: { patterns: [email], fields: [passport, who] }',
  );
  const event = prepareEvent(
    pipeline,
    { ...FORM, passport: 'PX-1', user: 'gh', host: 'example.org' },
    undefined,
    'key',
  );
  expect(JSON.stringify(event)).not.toMatch(/Hopper|PX-1|gh@/);
  expect(event.payload).toMatchObject({ copy: event.payload.passport, who: event.payload.answers[0].value });
  expect(prepareEvent(pipeline, archived(event))).toEqual(event);
});
