import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { problemOf } from '#contracts/api';
import { readSettings } from '#contracts/settings';
import { BadInput } from '#platform/core';
import { Api } from './api.js';
import { batchesOf, postBatch, repeatKeyGenerator } from './batches.js';
import { Rejections } from './rejections.js';
import { printable } from './text.js';

const refusal = (status: number, message = 'No.') => new BadInput('refused', message, { remedy: 'Mend it.', status });

describe('Api', () => {
  let replies;
  let requests;
  let api;
  const server = createServer(async (request, response) => {
    requests.push({ url: request.url, token: request.headers.authorization, body: await text(request) });
    const reply = replies.shift();
    if (reply === 'cut') response.destroy();
    else response.writeHead(reply.status ?? 200, { 'retry-after': reply.retryAfter ?? '0' }).end(JSON.stringify(reply));
  });
  const connect = (url) => new Api({ url, token: 'secret', tokenSetting: 'THE_TOKEN', notify: () => undefined });

  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => server.close());
  beforeEach(() => {
    requests = [];
    api = connect(`http://127.0.0.1:${server.address().port}/base/`);
  });

  it('repeats a request while the system is busy or restarting', async () => {
    replies = [problemOf(refusal(429)), problemOf(refusal(503)), 'cut', { id: 'done' }];
    const call = { params: { pipeline: 'p', id: 'a/b c' }, query: { name: 'é.md' }, body: Buffer.from('text') };
    expect(await api.call('putKnowledge', call)).toEqual({ id: 'done' });
    const url = '/base/v1/pipelines/p/knowledge/a%2Fb%20c?name=%C3%A9.md';
    expect(requests).toEqual(Array(4).fill({ url, token: 'Bearer secret', body: 'text' }));
  });

  it('gives up when asked to wait longer than its patience', async () => {
    replies = [{ ...problemOf(refusal(503, 'The bus is full.')), retryAfter: '3600' }];
    await expect(api.call('getStatus')).rejects.toMatchObject({ message: 'The bus is full.', remedy: 'Mend it.' });
  });

  it('does not start a second replay after a lost reply', async () => {
    replies = [{}, 'cut', {}];
    await api.call('getStatus');
    await expect(api.call('replay', { body: {} })).rejects.toMatchObject({ code: 'unreachable' });
  });

  it('names the setting for a refused token, and notices a server that is not Precedent', async () => {
    replies = [problemOf(refusal(401)), 'Welcome'];
    await expect(api.call('getStatus')).rejects.toMatchObject({ remedy: 'Check THE_TOKEN.' });
    await expect(api.call('getStatus')).rejects.toMatchObject({ code: 'unexpected_answer' });
  });
});

describe('batches', () => {
  const batches = async (records, env = {}) => {
    const rows = ReadableStream.from(records.map((record, index) => ({ line: index + 1, progress: 0, record })));
    const batching = {
      settings: readSettings(env),
      length: 3,
      rejections: new Rejections(),
      keyOf: repeatKeyGenerator(),
    };
    return Array.fromAsync(batchesOf(rows, batching));
  };
  const lines = (all) => all.map((batch) => batch.map(({ line }) => line).join());
  const numbered = (length, text = '') => Array.from({ length }, (_, n) => ({ n, text }));

  it('keep to the limits on length and bytes', async () => {
    expect(lines(await batches(numbered(4)))).toEqual(['1,2,3', '4']);
    expect(lines(await batches(numbered(4), { PRECEDENT_MAX_BATCH: '2' }))).toEqual(['1,2', '3,4']);
    const wide = numbered(3, 'é'.repeat(200));
    expect(lines(await batches(wide, { PRECEDENT_MAX_BODY_BYTES: '1024' }))).toEqual(['1,2', '3']);
  });

  it('hold each repeat alone and in order, under a key that a second run gives again', async () => {
    const records = [{ a: 1, b: 2 }, { a: 3 }, { b: 2, a: 1 }, { a: 4 }, { a: 1, b: 2 }];
    const all = await batches(records);
    expect(lines(all)).toEqual(['1,2', '3', '4', '5']);
    expect(all.flat().map(({ key }) => key?.slice(-2))).toEqual([undefined, undefined, '-2', undefined, '-3']);
    expect(await batches(records)).toEqual(all);
  });

  it('are halved until the record at fault stands alone, and a record told to wait goes again', async () => {
    const [batch] = await batches(numbered(3));
    const rejections = new Rejections();
    const waits = [{ problem: problemOf(refusal(503)) }];
    const post = async (part) => {
      if (part.some(({ line }) => line === 2)) throw refusal(413, 'Too large.');
      return { items: part.map(({ line }) => waits.pop() ?? { id: line }) };
    };
    expect((await postBatch(batch, post, rejections)).map(({ item }) => item)).toEqual([{ id: 1 }, { id: 3 }]);
    expect(rejections.report().problems).toEqual([{ line: 2, message: 'Too large. Mend it.' }]);
  });

  it('give each answer to the line that held its item, when the server splits records', async () => {
    const [batch] = await batches(numbered(3));
    const rejections = new Rejections();
    const items = [{ id: 'a' }, { problem: problemOf(refusal(422, 'No text.')) }, { id: 'b' }];
    const taken = await postBatch(batch, async () => ({ items, records: [0, 0, 2] }), rejections);
    expect(taken.map(({ entry, item }) => `${entry.line}${item.id}`)).toEqual(['1a', '3b']);
    expect(rejections.report().problems).toEqual([{ line: 1, message: 'No text. Mend it.' }]);
  });
});

it("strips from users' text what would steer a terminal", () => {
  expect(printable('\x1b[2J\x1b]0;title\x07a\rb\x9b1m\u202Ec\td\né😀')).toBe('abc\td\né😀');
});
