import { readdirSync, readFileSync, statSync } from 'node:fs';
import { packagePath, valueAt, type Fields, type JsonObject } from '#platform/core';
import { fullPipelineSchema } from '#providers/registry';
import { Ajv } from 'ajv';
import { parse as parseCsv } from 'csv-parse/sync';
import { parse as parseYaml } from 'yaml';
import { loadPipelines, pipelineJsonSchema, rulesAfter, rulesBefore } from './index.js';

const starters = loadPipelines(packagePath('pipelines'), fullPipelineSchema);
const read = (name: string) => readFileSync(packagePath('pipelines', name), 'utf8');

it('keeps pipeline.schema.json current (npm run generate:settings)', () => {
  expect(JSON.parse(read('pipeline.schema.json'))).toEqual(pipelineJsonSchema(fullPipelineSchema));
});

it('fits a ConfigMap', () => {
  const entries = readdirSync(packagePath('pipelines')).map((name) => statSync(packagePath('pipelines', name)));
  expect(entries.every((entry) => entry.isFile())).toBe(true);
  expect(entries.reduce((sum, { size }) => sum + size, 0)).toBeLessThan(400_000);
});

describe.each(starters.all)('$name', (pipeline) => {
  it('passes the schema that editors use', () => {
    const validate = new Ajv({ strict: false, validateFormats: false }).compile(pipelineJsonSchema(fullPipelineSchema));
    validate(parseYaml(read(`${pipeline.name}.yaml`)));
    expect(validate.errors).toBeNull();
  });

  it('has a sample with its required fields', () => {
    const required = Object.keys(pipeline.payload).filter((name) => pipeline.payload[name]?.required);
    expect(required).not.toEqual([]);
    expect(required.filter((name) => valueAt(pipeline.sample as JsonObject, name) === undefined)).toEqual([]);
  });
});

describe.each(starters.all.filter(({ examples }) => examples.length > 0))('examples of $name', (pipeline) => {
  const rows = pipeline.examples.flatMap((name) => parseCsv<Fields>(read(name), { columns: true }));
  const textOf = (payload: Record<string, unknown>) => pipeline.text.map((name) => payload[name] ?? '').join('');

  it('use only the values of the decision fields', () => {
    for (const [name, values] of Object.entries(pipeline.decision?.fields ?? {})) {
      expect(values).toEqual(expect.arrayContaining([...new Set(rows.map((row) => row[name]))]));
    }
  });

  it('differ from each other and from the sample', () => {
    expect(new Set([...rows, pipeline.sample ?? {}].map(textOf)).size).toBe(rows.length + 1);
  });

  it('leave the cases that rules decide to the rules', () => {
    expect(rows.filter((payload) => rulesBefore(pipeline, { payload, text: textOf(payload) }).reason)).toEqual([]);
  });
});

it.each([
  ['I can smell GAS in the kitchen', 'gas-or-fire'],
  ['gas-leak near the boiler', 'gas-or-fire'],
  ['The bin is on fire!', 'gas-or-fire'],
  ['There is a fire behind the fire door', 'gas-or-fire'],
  ['Smoke is coming out of the fuse box', 'gas-or-fire'],
  ['The hall smells of rotten eggs', 'gas-or-fire'],
  ['The fire door does not close', 'fire-equipment'],
  ['The smoke detector beeps', 'fire-equipment'],
  ['The gasket on the tap is worn', undefined],
  ['A tile by the fireplace in the Vegas room is loose', undefined],
  ['The bench in the smoking area is broken', undefined],
])('gives the maintenance report %j to the rule %s', (text, rule) => {
  const { fixed, rules } = rulesBefore(starters.get('maintenance_ticket_router'), { payload: {}, text });
  expect({ rules, priority: fixed.priority }).toEqual(rule ? { rules: [rule], priority: 'urgent' } : { rules: [] });
});

it.each([
  ['return-ticket-assignment', 'gold', 'low', 'medium'],
  ['return-ticket-assignment', 'Gold', 'medium', 'high'],
  ['return-ticket-assignment', 'gold', 'high', 'high'],
  ['return-ticket-assignment', 'bronze', 'low', 'low'],
  ['return-ticket-assignment', null, 'low', 'low'],
  ['support-ticket-routing', 'premium', 'medium', 'high'],
  ['support-ticket-routing', 'premium', 'low', 'low'],
])('%s takes a %s customer from %s to %s', (name, tier, priority, expected) => {
  const pipeline = starters.get(name);
  const subject = { payload: { customer_tier: tier }, text: '' };
  const decision = { fields: { priority }, reason: '', confidence: 1, decided_by: 'precedent' as const, evidence: [] };
  expect(rulesAfter(pipeline, subject, { status: 'decided', decision }, rulesBefore(pipeline, subject))).toMatchObject({
    status: 'decided',
    decision: { fields: { priority: expected } },
  });
});
