import {
  appendFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readSettings } from '#contracts/settings';
import { BadInput, explain } from '#platform/core';
import { startFakeProviders } from '#testing/fake-providers';
import { parse } from 'csv-parse/sync';
import { createLogBook, markOf } from '../index.js';
import { csvLine } from './csv-format.js';

const page = { pipeline: 'returns', tab: "Bob's log / 100%", header: ['id', 'note'] };
const attemptOf = (before, rows) => ({ before, marks: rows.map(markOf) });
const rowsOf = (...ids) => ids.map((id) => [id, 'x']);

let fakes, folder, file;
const sheetsBook = (env) => createLogBook(readSettings({ ...fakes.env, ...env }));
const csvBook = () => createLogBook(readSettings({ PRECEDENT_DATA_DIR: folder }));
const csvRows = () => parse(readFileSync(file));

beforeEach(async () => {
  fakes = await startFakeProviders({ quotas: false });
  folder = mkdtempSync(join(tmpdir(), 'precedent-log-'));
  file = join(folder, 'log', 'returns.csv');
});
afterEach(async () => {
  rmSync(folder, { recursive: true });
  await fakes.close();
});

describe.each([
  {
    name: 'Google Sheets',
    create: sheetsBook,
    content: () => fakes.sheets.tabs.get(page.tab).map((row) => row.map(String)),
    deleteRows: (count) => fakes.sheets.tabs.get(page.tab).splice(1, count),
    deletePage: () => fakes.sheets.tabs.delete(page.tab),
  },
  {
    name: 'CSV',
    create: csvBook,
    content: csvRows,
    deleteRows: (count) => writeFileSync(file, csvRows().toSpliced(1, count).map(csvLine).join('')),
    deletePage: () => rmSync(file),
  },
])('the $name log book', ({ create, content, deleteRows, deletePage }) => {
  let book, start;
  beforeEach(async () => {
    book = await create();
    start = await book.open(page);
  });

  it('writes the header once and agrees with itself on the end after a restart', async () => {
    await book.ready();
    const end = await book.append(page, [
      ['a', 'one, "two"\nthree é😀'],
      [7, true],
    ]);
    expect(end).toBeGreaterThan(start);
    expect(await (await create()).open(page)).toBe(end);
    expect(content()).toEqual([page.header, ['a', 'one, "two"\nthree é😀'], ['7', 'true']]);
  });

  it('fills an empty first cell and clips a long one', async () => {
    await book.append(page, [[' ', '😀'.repeat(30_000)]]);
    expect(content()[1]).toEqual(['-', `${'😀'.repeat(24_999)}…`]);
  });

  it('finds an append that landed, whatever its first cells hold', async () => {
    const rows = rowsOf(
      '=1+1',
      "'=1+1",
      '',
      -5,
      1e21,
      false,
      '007',
      ' a\r\nb ',
      '\uFEFFa',
      'a\0\ud83d',
      'y'.repeat(60_000),
    );
    const end = await book.append(page, rows);
    expect(await (await create()).landed(page, attemptOf(start, rows))).toBe(end);
  });

  it('does not take an equal earlier row for the one that was lost', async () => {
    const end = await book.append(page, rowsOf('a'));
    expect(await book.landed(page, attemptOf(end, rowsOf('a')))).toBeUndefined();
    expect(content()).toHaveLength(2);
  });

  it("looks past other people's rows", async () => {
    await book.append(page, rowsOf('theirs'));
    expect(await book.landed(page, attemptOf(start, rowsOf('a', 'b')))).toBeUndefined();
    const end = await book.append(page, rowsOf('a', 'b', 'theirs'));
    expect(await book.landed(page, attemptOf(start, rowsOf('a', 'b')))).toBe(end);
  });

  it.each([1, 3])('finds it at the tail after %i earlier rows were deleted', async (count) => {
    const before = await book.append(page, rowsOf('a', 'b', 'c'));
    await book.append(page, rowsOf('d', 'e'));
    deleteRows(count);
    expect(await book.landed(page, attemptOf(before, rowsOf('d', 'e')))).toBe(await book.open(page));
    expect(await book.landed(page, attemptOf(before, rowsOf('f', 'g')))).toBeUndefined();
  });

  it('creates a deleted page again', async () => {
    const before = await book.append(page, rowsOf('a'));
    deletePage();
    expect(await book.landed(page, attemptOf(before, rowsOf('b')))).toBeUndefined();
    await book.append(page, rowsOf('b'));
    expect(content()).toEqual([page.header, ['b', 'x']]);
  });

  it('passes its check without logging', async () => {
    expect(await book.check()).toMatch(/\.$/);
    expect(content()).toEqual([page.header]);
  });
});

describe('Google Sheets', () => {
  let book;
  beforeEach(async () => {
    fakes.sheets.tabs.set(page.tab, []);
    book = await sheetsBook();
  });

  it('needs one sign-in, one read and appends when the tab exists', async () => {
    await book.open(page);
    await book.append(page, [['=1+1', -5]]);
    expect(fakes.sheets.counts).toEqual({ get: 1, append: 2, add_tab: 0 });
    expect(fakes.calls.oauth).toBe(1);
    expect(fakes.sheets.rows(page.tab)).toEqual([['=1+1', -5]]);
  });

  it('gives pipelines that share a tab one name', () => {
    expect(book.nameOf({ ...page, pipeline: 'other', tab: page.tab.toUpperCase() })).toBe(book.nameOf(page));
    expect(book.nameOf({ ...page, tab: 'Other' })).not.toBe(book.nameOf(page));
  });

  it('reports a lost reply as an outage, and then finds the rows', async () => {
    const before = await book.open(page);
    fakes.fail('sheets', { drop: true, count: 1 });
    await expect(book.append(page, rowsOf('a'))).rejects.toMatchObject({ name: 'Outage', setup: false });
    expect(await book.landed(page, attemptOf(before, rowsOf('a')))).toBe(2);
  });

  it('does not repeat a failed read, and passes on Retry-After', async () => {
    fakes.fail('sheets', { status: 429, retryAfter: 9 });
    await expect(book.open(page)).rejects.toMatchObject({ retryAfterMs: 9000 });
    expect(fakes.calls.sheets).toBe(1);
  });

  it('never takes a refused read for proof that an append is missing', async () => {
    await book.append(page, rowsOf('a'));
    fakes.fail('sheets', { status: 400 });
    await expect(book.landed(page, attemptOf(0, rowsOf('a')))).rejects.toMatchObject({ setup: true });
  });

  it('blames the set-up for a full spreadsheet, and the rows for a request that is too large', async () => {
    await expect(book.append(page, rowsOf(...Array(50).fill('y'.repeat(50_000))))).rejects.toBeInstanceOf(BadInput);
    fakes.sheets.maxCells = 0;
    await expect(book.append(page, rowsOf('a'))).rejects.toMatchObject({ name: 'Outage', setup: true });
  });

  it('names the account to share with', async () => {
    fakes.fail('sheets', { status: 403 });
    await expect(book.check()).rejects.toMatchObject({
      setup: true,
      remedy: expect.stringContaining('precedent@fake'),
    });
  });

  it('signs in again when its token has expired', async () => {
    await book.open(page);
    fakes.sheets.signIn.tokens.clear();
    expect(await book.append(page, rowsOf('a'))).toBe(2);
  });

  it('blames the set-up for a revoked key', async () => {
    fakes.fail('oauth', { status: 400 });
    await expect(book.open(page)).rejects.toMatchObject({ name: 'Outage', setup: true });
    expect(fakes.calls.oauth).toBe(1);
  });

  it("takes a key's path, spelled-out line breaks and the spreadsheet's address", async () => {
    const path = join(folder, 'key.json');
    writeFileSync(path, `\uFEFF${fakes.env.GOOGLE_SERVICE_ACCOUNT.replaceAll('\\n', '\\\\n')}`);
    const GOOGLE_SHEETS_ID = `${fakes.url}/spreadsheets/d/${fakes.env.GOOGLE_SHEETS_ID}/edit#gid=0`;
    expect(await (await sheetsBook({ GOOGLE_SERVICE_ACCOUNT: path, GOOGLE_SHEETS_ID })).open(page)).toBe(1);
  });

  it.each(['', 'hush', '{hush', '{"private_key":"hush"}', '{"client_email":"a","private_key":"hush"}'])(
    'refuses the key %j without quoting it',
    async (GOOGLE_SERVICE_ACCOUNT) => {
      const error = await sheetsBook({ GOOGLE_SERVICE_ACCOUNT }).catch((caught) => caught);
      expect(error.field).toBe('GOOGLE_SERVICE_ACCOUNT');
      expect(explain(error)).not.toContain('hush');
    },
  );
});

describe('CSV', () => {
  it('defuses formulas, keeps negative numbers and starts with the header itself', async () => {
    const cells = ['=A1', '+1', '-2+3', '@SUM(1)', ' =A1', '\t1', -5, '-0.5', 'a;b'];
    await (
      await csvBook()
    ).append(
      { ...page, header: ['ID'] },
      cells.map((cell) => [cell]),
    );
    expect(readFileSync(file, 'utf8')).toBe(
      `"ID"\r\n'=A1\r\n'+1\r\n'-2+3\r\n'@SUM(1)\r\n' =A1\r\n"'\t1"\r\n-5\r\n-0.5\r\n"a;b"\r\n`,
    );
  });

  it.each([false, true])('takes back a write torn at any byte (opened first: %s)', async (openFirst) => {
    const rows = [
      ['a', 'é\r\n"'],
      ['b', ''],
    ];
    const before = await (await csvBook()).append(page, rowsOf('a'));
    const bytes = Buffer.from(rows.map(csvLine).join(''));
    for (let length = 0; length < bytes.length; length++) {
      appendFileSync(file, bytes.subarray(0, length));
      const book = await csvBook();
      if (openFirst) await book.open(page);
      expect(await book.landed(page, attemptOf(before, rows))).toBeUndefined();
      expect(readFileSync(file)).toHaveLength(before);
    }
  });

  it('keeps what it cuts off, and mends a torn header', async () => {
    await (await csvBook()).open(page);
    truncateSync(file, 4);
    await (await csvBook()).append(page, rowsOf('a'));
    expect(csvRows()).toEqual([page.header, ['a', 'x']]);
    expect(readFileSync(`${file}.torn`, 'utf8')).toBe('id,n\n');
  });

  it('sets a file aside each time the columns change', async () => {
    const book = await csvBook();
    for (const column of ['one', 'two', 'three']) await book.append({ ...page, header: [column] }, [['a']]);
    expect(readdirSync(join(folder, 'log')).sort()).toEqual(['returns.1.csv', 'returns.2.csv', 'returns.csv']);
    expect(readFileSync(join(folder, 'log', 'returns.1.csv'), 'utf8')).toBe('one\r\na\r\n');
    expect(csvRows()).toEqual([['three'], ['a']]);
  });

  it('goes on with a file that a spreadsheet program saved', async () => {
    mkdirSync(join(folder, 'log'));
    writeFileSync(file, '\uFEFF"id","note"\na,x\n');
    await (await csvBook()).append(page, rowsOf('b'));
    expect(readFileSync(file, 'utf8')).toMatch(/a,x\nb,x\r\n$/);
  });

  it('reports a folder that cannot be written as a fault of the set-up', async () => {
    writeFileSync(join(folder, 'log'), '');
    await expect((await csvBook()).open(page)).rejects.toMatchObject({ name: 'Outage', setup: true });
  });
});
