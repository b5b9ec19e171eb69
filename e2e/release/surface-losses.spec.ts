import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { RELEASES } from './releases.js';
import { inputLosses, outputLosses } from './schema-losses.js';
import { surfaceLosses } from './surface-losses.js';

const [string, integer, number, nothing] = ['string', 'integer', 'number', 'null'].map((type) => ({ type }));
const object = (properties, required = []) => ({ type: 'object', properties, required });
const list = (items) => ({ type: 'array', items });

describe('a schema of input', () => {
  // Each of these, read from right to left, is a widening.
  test.each([
    ['x.b is gone', object({ a: string, b: string }), object({ a: string })],
    ['x.a is now required', object({ a: string }), object({ a: string }, ['a'])],
    ['x no longer takes "b"', { enum: ['a', 'b'] }, { const: 'a' }],
    ['x no longer takes any string', string, { type: 'string', enum: ['a'] }],
    ['x no longer takes any number', number, integer],
    ['x no longer takes any null', { type: ['string', 'null'] }, string],
    ['x no longer takes any array', { anyOf: [string, list(string)] }, string],
    ['x[] no longer takes any value', { type: 'array' }, list(string)],
    ['x.* no longer takes any value', object({}), { ...object({}), additionalProperties: false }],
    ['x has maximum 5, where it had 9', { maximum: 9 }, { maximum: 5 }],
    ['x has minLength 2, where it had 1', { minLength: 1 }, { minLength: 2 }],
    ['x has maxItems 3, where it had none', list(string), { ...list(string), maxItems: 3 }],
    ['x has pattern "^a", where it had none', string, { ...string, pattern: '^a' }],
    ['x has not {"const":1}, where it had none', {}, { not: { const: 1 } }],
    ['x defaults to undefined, not 1', { default: 1 }, {}],
    ['x no longer takes 2', { enum: [1, 2] }, { $ref: '#/$defs/one', $defs: { one: { const: 1 } } }],
  ])('%s', (loss, wide, narrow) => {
    expect(inputLosses(wide, narrow, 'x')).toEqual([loss]);
    expect(inputLosses(narrow, wide, 'x')).toEqual([]);
  });

  test('keeps its default', () => {
    expect(inputLosses({ default: 1 }, { default: 2 }, 'x')).toEqual(['x defaults to 2, not 1']);
  });
});

describe('a schema of output', () => {
  test.each([
    ['x[].b is gone', list(object({ a: string, b: string })), list(object({ a: string }))],
    ['x.a can now be absent', object({ a: string }, ['a']), object({ a: string })],
    ['x can now be any null', string, { anyOf: [string, nothing] }],
    ['x no longer gives "b"', { enum: ['a', 'b'] }, { enum: ['a'] }],
    ['x is no longer a date-time', { ...string, format: 'date-time' }, string],
  ])('%s', (loss, strong, weak) => {
    expect(outputLosses(strong, weak, 'x')).toEqual([loss]);
    expect(outputLosses(weak, strong, 'x')).toEqual([]);
  });

  test('keeps its type', () => {
    expect(outputLosses(integer, string, 'x')).toEqual(['x no longer gives any integer', 'x can now be any string']);
  });

  test('keeps each of its forms', () => {
    const [a, b] = [object({ a: string }, ['a']), object({ b: string }, ['b'])];
    expect(outputLosses({ anyOf: [a, b] }, { anyOf: [b, a] }, 'x')).toEqual([]);
    expect(outputLosses({ anyOf: [a, b] }, a, 'x')).toEqual(['x.b is gone']);
  });
});

describe('a surface', () => {
  const read = () => JSON.parse(readFileSync(join(RELEASES[0][1], 'surface.json'), 'utf8'));
  const SEARCH = '/v1/pipelines/{pipeline}/search';
  const bodyOf = ({ openapi }) => openapi.paths[SEARCH].post.requestBody.content['application/json'].schema;

  test.each([
    ['no longer true: setting NATS_URL', ({ facts }) => facts.splice(facts.indexOf('setting NATS_URL'), 1)],
    ['route GET /v1/dead is gone', ({ openapi }) => delete openapi.paths['/v1/dead']],
    ['route GET /v1/dead.query.limit is gone', ({ openapi }) => openapi.paths['/v1/dead'].get.parameters.pop()],
    ['route GET /v1/dead response 200 is gone', ({ openapi }) => delete openapi.paths['/v1/dead'].get.responses[200]],
    [`route POST ${SEARCH} body application/json.kind is gone`, (surface) => delete bodyOf(surface).properties.kind],
    [
      'route GET /v1/jobs/{id} response 200 application/json.total is gone',
      ({ openapi }) => delete openapi.components.schemas.Job.properties.total,
    ],
    ['MCP tool ask is gone', ({ mcp }) => delete mcp.ask],
    ['MCP tool ask input.session is now required', ({ mcp }) => mcp.ask.inputSchema.required.push('session')],
    ['pipeline.retention is gone', ({ pipeline }) => delete pipeline.properties.retention],
    ['chart values.drainSeconds has minimum 2, where it had 1', ({ chart }) => chart.definitions.positive.minimum++],
  ])('%s', (loss, change) => {
    const changed = read();
    change(changed);
    expect(surfaceLosses(read(), changed)).toContain(loss);
  });
});
