import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startSystem } from '#testing/system';

const DESK = `
name: desk
id: issue.key
text: [issue.fields.summary, issue.fields.description]
headings: { team: Group }
decision:
  fields: { team: open }
  agent: false
rules:
  - name: lawyer
    when: text.mentions('lawyer')
    review: true
    reason: The thread names a lawyer.
`;
const ATTRIBUTION = 'On 2 Mar 2026 at 10:05, Acme <help@acme.example> wrote:';
const EXPORT = `Issue key,Summary,Description,Group
K-1,Leak,"The kettle leaks.\n\n${ATTRIBUTION}\n> Your parcel is on its way.",Repairs
K-2,Invoice,My invoice shows the wrong amount and the wrong tax.,Billing
`;

let system;
beforeAll(async () => (system = await startSystem({ pipelines: { 'desk.yaml': DESK } })));
afterAll(() => system.close());

test('a flat export teaches a nested pipeline, and a mail is decided by its own words while rules read it all', async () => {
  const file = join(system.folder, 'export.csv');
  writeFileSync(file, EXPORT);
  expect((await system.cli('import', 'desk', file, '--json')).json).toMatchObject({ accepted: 2, rejected: 0 });
  const { items } = await system.api('POST', '/v1/pipelines/desk/search', { query: 'kettle leaks', limit: 1 });
  expect(items).toMatchObject([{ id: 'K-1', text: 'Leak\n\nThe kettle leaks.' }]);

  const description = `My kettle leaks.\n\n${ATTRIBUTION}\n> The invoice shows the wrong amount and the wrong tax, says our lawyer.`;
  expect(await system.decide('desk', { issue: { key: 'K-3', fields: { description } } })).toMatchObject({
    payload: { issue: { fields: { description } } },
    decision: { fields: { team: 'Repairs' }, reason: expect.stringContaining('names a lawyer') },
  });
});
