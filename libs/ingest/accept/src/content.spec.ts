import { pipelineSchema } from '#contracts/pipeline';
import { prepareArchivedEvent } from './content.js';

const EMPTY = { type: 'doc', version: 1, content: [] };
const textOf = (payload, keys = {}) =>
  prepareArchivedEvent(
    pipelineSchema.parse({ name: 'test', text: 'body', ...keys }),
    { id: 'a' },
    JSON.stringify(payload),
  ).text;

test('an archived event whose only text is a document with no words keeps the text that 0.1.0 gave it', () => {
  expect(textOf({ body: EMPTY })).toBe('type: doc\nversion: 1');
  const body = JSON.stringify(EMPTY);
  expect(textOf({ body }, { payload: { body: { required: true } } })).toBe(body);
});

test('one that a rule drops for its blank text stays blank, and one with no text at all is refused', () => {
  expect(textOf({ body: EMPTY }, { rules: [{ name: 'blank', when: "text == ''", drop: true }] })).toBe('');
  expect(() => textOf({ body: ' ' })).toThrow('holds no text');
});
