import { pipelineSchema } from '#contracts/pipeline';
import { checkLabels, splitLabels } from './labels.js';

const fields = { assigned_team: 'open', priority: ['Low', 'Very High', 3] };
const pipeline = pipelineSchema.parse({ name: 'test', text: 'text', decision: { fields } });

test("takes the label columns out of a record, in the pipeline's spelling", () => {
  expect(splitLabels(pipeline, { Text: 'Hi', 'Assigned Team': ' Returns ', PRIORITY: 'very  high' })).toEqual({
    labels: { assigned_team: 'Returns', priority: 'Very High' },
    rest: { Text: 'Hi' },
  });
});

test('a blank label is absent, and an unlisted one is kept', () => {
  expect(splitLabels(pipeline, { assigned_team: ' ', priority: 'Urgent' })).toEqual({
    labels: { priority: 'Urgent' },
    rest: {},
  });
});

test('feedback is matched the same way', () => {
  expect(checkLabels(pipeline, { Priority: 3, assigned_team: null })).toEqual({ priority: '3' });
});

test.each([
  [{ team: 'Returns' }, 'team', 'unknown_field'],
  [{ priority: 'Urgent' }, 'priority', 'unlisted_value'],
  [{ priority: ['Low'] }, 'priority', 'wrong_type'],
  [{ priority: 'Low', Priority: 3 }, 'priority', 'ambiguous_field'],
  [{ priority: '' }, 'fields', 'no_labels'],
])('refuses the feedback %j', (labels, field, code) => {
  expect(() => checkLabels(pipeline, labels)).toThrow(expect.objectContaining({ field, code }));
});
