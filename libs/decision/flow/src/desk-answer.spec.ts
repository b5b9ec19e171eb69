import { parsePipeline } from '#contracts/pipeline';
import { readDesk } from './desk-answer.js';

const pipelineWith = (feedback) =>
  parsePipeline(
    `
name: desk
text: body
decision: { fields: { team: open } }
lookup: { team: { Billing: 360001, Returns: 360002, Repairs: 360002 } }
feedback: ${feedback}`,
    'desk.yaml',
  );
const pipeline = pipelineWith('{ when: payload.solved, fields: { team: group } }');
const read = (group, shown = {}, solved = true) => readDesk(pipeline, { payload: { solved, group }, text: '' }, shown);

test.each([
  [360001, {}, 'Billing'],
  ['360001', {}, 'Billing'],
  [['bug', '360001'], {}, 'Billing'],
  ['Billing', {}, 'Billing'],
  [360002, { team: 'Repairs' }, 'Repairs'],
])("the desk's %j, on a ticket that shows %j, is %s", (group, shown, team) => {
  expect(read(group, shown)).toEqual({ solved: true, values: { team }, problems: [] });
});

test.each([
  [360009, 'no value'],
  [{ id: 360001 }, 'no value'],
  [360002, 'more than one value'],
  [['Billing', 'Returns'], 'more than one value'],
  [' ', 'is empty'],
  [[], 'is empty'],
])('%j is no answer, and is a problem only once the ticket is solved', (group, why) => {
  expect(read(group, { team: 'Billing' })).toMatchObject({ values: {}, problems: [expect.stringContaining(why)] });
  expect(read(group, {}, false).problems).toEqual([]);
});

test.each([
  ['{ when: payload.solved, fields: { teem: group } }', /not a decision field/],
  ['{ when: payload.solved, fields: {} }', /is empty/],
  ['{ when: "payload.a ==", fields: { team: group } }', /not valid CEL/],
])('feedback %s is refused at start', (feedback, message) => expect(() => pipelineWith(feedback)).toThrow(message));
