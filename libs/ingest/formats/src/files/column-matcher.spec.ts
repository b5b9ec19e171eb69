import { fileHintsFor, pipelineSchema } from '#contracts/pipeline';
import { xlsxOf } from '#testing/sample-files';
import { readRecords } from '../index.js';

const NESTED = { id: 'issue.key', text: ['issue.fields.summary', 'issue.fields.description'] };

async function read(content, keys) {
  const pipeline = pipelineSchema.parse({ name: 'test', decision: { fields: { team: 'open' } }, ...keys });
  const rows = await Array.fromAsync(
    readRecords({ name: 'export', bytes: Buffer.from(content) }, fileHintsFor(pipeline)),
  );
  return rows.map((row) => ('record' in row ? row.record : row.problem));
}

describe('repeated columns', () => {
  it('make a list under a text or metadata field, where they differ', async () => {
    const csv = 'Note,Note,Tag,Tag,Tag,Seen,Seen\na,b,x,,y,1,2\na,,x,x,,,';
    expect(await read(csv, { text: 'note', metadata: ['tag'] })).toEqual([
      { note: ['a', 'b'], tag: ['x', 'y'], Seen: '1', Seen_2: '2' },
      { note: 'a', tag: 'x' },
    ]);
  });

  it('make a list in a workbook', async () => {
    const book = await xlsxOf({
      Sheet: [
        ['Summary', 'Description', 'Description'],
        ['a', 'b', 'c'],
      ],
    });
    expect(await read(book, NESTED)).toEqual([{ issue: { fields: { summary: 'a', description: ['b', 'c'] } } }]);
  });

  it.each(['id', 'team', 'at'])('are refused for %s, which has one value', async (name) => {
    const rows = await read(`note,${name},${name}\na,1,2`, { id: 'id', time: 'at', text: 'note' });
    expect(rows).toEqual([expect.stringContaining('Two columns')]);
  });
});

describe('a flat export', () => {
  it('takes the shape of the webhook', async () => {
    const csv = `Export of March\n\nSummary,Issue key,Created,Status,Component/s,Component/s,Custom field (Team),Reporter,Votes
Leak,K-1,25/Mar/26 1:05 PM,Done,Lid,Base,Repairs,Jo,3`;
    const keys = {
      ...NESTED,
      time: 'issue.fields.created',
      metadata: ['issue.fields.status.name', 'issue.fields.components'],
      redact: { fields: ['issue.fields.reporter'] },
    };
    const fields = {
      summary: 'Leak',
      created: expect.any(String),
      status: { name: 'Done' },
      components: ['Lid', 'Base'],
      reporter: 'Jo',
    };
    expect(await read(csv, keys)).toEqual([{ issue: { key: 'K-1', fields }, team: 'Repairs', Votes: '3' }]);
  });

  it('gives a heading to one field only, and a label before a path', async () => {
    const keys = { text: 'ticket.subject', metadata: ['ticket.team'], memory: { key: 'ticket.requester.id' } };
    expect(await read('Id,Subject,Team,Requester id\n1,Leak,Repairs,7', keys)).toEqual([
      { Id: '1', team: 'Repairs', ticket: { subject: 'Leak', requester: { id: '7' } } },
    ]);
  });

  it('may be JSON, wrapped or not', async () => {
    const record = { key: 'K-1', fields: { summary: 'Leak', group: { name: 'Repairs' } } };
    for (const file of [record, { total: 1, issues: [record] }]) {
      expect(await read(JSON.stringify(file), { ...NESTED, headings: { team: 'fields.group.name' } })).toMatchObject([
        { issue: { key: 'K-1', fields: { summary: 'Leak' } }, team: 'Repairs' },
      ]);
    }
    expect(await read('{"key":"K-1","summary":"Leak"}', NESTED)).toEqual([
      { issue: { key: 'K-1', fields: { summary: 'Leak' } } },
    ]);
  });

  it('follows `headings` before names', async () => {
    const keys = { ...NESTED, headings: { team: 'Group', 'issue.key': 'No.', 'issue.fields.summary': 'Title' } };
    expect(await read('No.,Title,Team,Group\n1,Leak,Blue,Repairs', keys)).toEqual([
      { issue: { key: '1', fields: { summary: 'Leak' } }, column_3: 'Blue', team: 'Repairs' },
    ]);
  });

  it('is read by full names alone if it names a text field in full', async () => {
    expect(
      await read('Issue key,Summary,Description\nK-1,a,b', { ...NESTED, text: [...NESTED.text, 'summary'] }),
    ).toEqual([{ 'issue.key': 'K-1', summary: 'a', Description: 'b' }]);
  });
});
