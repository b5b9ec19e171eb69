import { parsePipeline, pipelineJsonSchema, pipelineSchemaWith } from '#contracts/pipeline';
import { z } from 'zod';

const schema = pipelineSchemaWith({ pager: z.strictObject({ level: z.int() }).optional() }, [
  { name: 'plain', keys: { header: z.string() } },
]);
const parse = (keys) => parsePipeline(`name: a\ntext: b\n${keys}`, 'a.yaml', { schema });

test('a registered action kind and scheme are parsed, coerced and published', () => {
  const pipeline = parse(`actions: [{ name: p, pager: { level: '2' } }]
signature: { scheme: plain, secret_env: S, header: 007 }`);
  expect(pipeline).toMatchObject({ actions: [{ pager: { level: 2 } }], signature: { header: '007' } });
  expect(JSON.stringify(pipelineJsonSchema(schema))).toMatch(/"plain".*"header".*"pager"/);
});

test.each([
  ['actions: [{ name: p, pager: { levle: 2 } }]', /"levle" is not a key.*level/],
  ['signature: { scheme: plian, secret_env: S }', /cannot be "plian".*plain/],
])('explains %s from the registered keys', (keys, message) => expect(() => parse(keys)).toThrow(message));
