import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import { startSystem } from '#testing/system';

const PIPELINES = {
  'notes.yaml': `
name: notes
id: ref
text: [subject, body]
payload:
  amount: { type: number }
  tier: { values: [gold, basic] }
sheet: { columns: [ref, status, body] }
`,
  'plain.yaml': 'name: plain\ntext: body\ndecision: { fields: { team: [a, b] } }',
  'busy.yaml': 'name: busy\ntext: body\nsheet: false',
};
const LIMITS = { PRECEDENT_MAX_RATE: '100', PRECEDENT_ALLOWED_HOSTS: 'desk.test' };

let system;
beforeAll(async () => (system = await startSystem({ pipelines: PIPELINES, env: LIMITS })));
afterAll(() => system?.close());

/** Sends exactly these headers, which `fetch` would add to or refuse. With `end: false` the body never finishes. */
function raw(path, body, headers = {}, { method = 'POST', end = true } = {}) {
  return new Promise<{ status; headers; body }>((resolve, reject) => {
    const sent = request(system.url + path, { method, headers, agent: false }, async (answer) => {
      const text = Buffer.concat(await answer.toArray()).toString();
      sent.destroy();
      resolve({ status: answer.statusCode, headers: answer.headers, body: JSON.parse(text) });
    }).on('error', reject);
    if (end) sent.end(body);
    else sent.write(body);
  });
}
const typed = (type) => ({ 'content-type': type });
const rowsOf = (id) => system.rows('notes').filter(({ ref }) => ref === id);
const found = async (query) =>
  (await system.api('POST', '/v1/pipelines/notes/search', { query, limit: 200 })).items as { id; text }[];

describe('answers', () => {
  test('gives 202 with a Location that can be read at once', async () => {
    const answer = await system.post('notes', { ref: 'N-1', body: 'The kettle leaks.' });
    expect([answer.status, answer.body]).toEqual([202, { id: 'N-1', status: 'accepted', duplicate: false }]);
    expect(await system.api('GET', answer.headers.get('location'))).toMatchObject({
      pipeline: 'notes',
      id: 'N-1',
      payload: { ref: 'N-1', body: 'The kettle leaks.' },
    });
  });

  test("gives the settled record under ?wait=, in the producer's trace, and again for a duplicate", async () => {
    const trace = '4bf92f3577b34da6a3ce929d0e0e4736';
    const post = (headers?) => system.post('notes?wait=60', { ref: 'N-2', body: 'The lid is loose.' }, headers);
    const first = await post({ traceparent: `00-${trace}-00f067aa0ba902b7-01` });
    expect([first.status, first.body]).toMatchObject([200, { status: 'stored', decision: null, trace_id: trace }]);
    expect((await post()).body).toEqual(first.body);
    expect(await system.event('notes', 'N-2')).toEqual(first.body);
  });

  test('logs id, status, decision fields, reason and time when there is no sheet key', async () => {
    const { id, note, settled_at } = await system.decide('plain', { body: '=HYPERLINK("x")' });
    await system.idle();
    expect(system.rows('plain')).toContainEqual({
      id,
      status: 'needs_review',
      team: '',
      reason: note,
      time: settled_at,
    });
  });

  test('logs no cell that could run as a formula', async () => {
    await system.decide('notes', { ref: 'N-3', body: '=1+1' });
    await system.idle();
    expect(rowsOf('N-3')[0].body).toBe("'=1+1");
  });

  test('takes a span longer than the calendar to mean all time', async () => {
    const { buckets } = await system.api('GET', '/v1/pipelines/notes/stats?since=9999999999999d&buckets=1');
    expect(buckets[0].events).toBeGreaterThan(0);
  });

  test('lists events by status, a page at a time', async () => {
    await system.post('plain?wait=60', [{ body: 'one' }, { body: 'two' }, { body: 'three' }]);
    const list = (query) => system.api('GET', `/v1/pipelines/plain/events?${query}`);
    const all = await list('status=&limit=&cursor=');
    const first = await list('status=needs_review&limit=2');
    const rest = await list(`status=needs_review&cursor=${first.next}`);
    expect([first.items.length, rest.next]).toEqual([2, null]);
    expect([...first.items, ...rest.items]).toEqual(all.items);
    expect(await list('status=decided')).toEqual({ items: [], next: null });
  });
});

describe('duplicates and revisions', () => {
  test('makes one row of a payload posted many times at once, in any key order', async () => {
    const payloads = [0, 1, 2, 3].flatMap(() => ['{"ref":"D-1","body":"Twice."}', '{ "body":"Twice.", "ref":"D-1" }']);
    const answers = await Promise.all(payloads.map((payload) => system.post('notes', payload)));
    expect(answers.filter(({ body }) => !body.duplicate)).toHaveLength(1);
    await system.idle();
    expect(rowsOf('D-1')).toHaveLength(1);
  });

  test('replaces the chunks for a revision and logs it, and ignores the old payload however late', async () => {
    const [old, revised] = ['The marmalade jar broke.', 'The teapot is chipped.'];
    await system.decide('notes', { ref: 'D-2', body: old });
    await system.decide('notes', { ref: 'D-2', body: revised });
    expect((await system.post('notes', { ref: 'D-2', body: old })).body.duplicate).toBe(true);
    await system.idle();

    expect((await system.event('notes', 'D-2')).payload.body).toBe(revised);
    expect(rowsOf('D-2').map(({ body }) => body)).toEqual([old, revised]);
    expect((await found('marmalade jar')).filter(({ text }) => text.includes('marmalade'))).toEqual([]);
    expect((await found('teapot'))[0].id).toBe('D-2');
  });

  test('keeps the order of revisions in a batch, even when the earlier one is large', async () => {
    await system.post('notes', [
      { ref: 'D-3', body: 'Earlier.', attachment: 'x'.repeat(300_000) },
      { ref: 'D-3', body: 'Later.' },
    ]);
    await system.idle();
    expect((await system.event('notes', 'D-3')).payload.body).toBe('Later.');
  });
});

describe('ids', () => {
  test.each(['a.b.c', 'a/b/', 'a b', '*', '>', '50%', 'a%2Fb', 'x?y#z;w', 'заказ-😀', '__proto__', '語'.repeat(512)])(
    'keeps odd id %# from the webhook to the record',
    async (id) => {
      const answer = await system.post('notes?wait=60', { ref: id, body: 'An odd id.' });
      expect(await system.api('GET', answer.headers.get('location'))).toMatchObject({ id, status: 'stored' });
    },
  );

  test('keeps every digit of a numeric id', async () => {
    const ids = ['9007199254740992', '9007199254740993'];
    for (const id of ids) expect((await system.decide('notes', `{"ref":${id},"body":"Big."}`)).id).toBe(id);
    expect((await system.request('GET', system.eventPath('notes', ids[1]))).text).toContain(`"ref":${ids[1]}`);
    await system.idle();
    expect(ids.map((id) => rowsOf(id).length)).toEqual([1, 1]);
  });

  test('takes the id field, else Idempotency-Key, else a delivery id, else a hash', async () => {
    const idOf = async (payload, headers?) => (await system.post('notes', payload, headers)).body.id;
    const headers = { 'idempotency-key': 'key-1', 'x-github-delivery': 'delivery-1' };
    expect(await idOf({ ref: 'own', body: 'x' }, headers)).toBe('own');
    expect(await idOf({ body: 'x' }, headers)).toBe('key-1');
    expect(await idOf({ body: 'x' }, { 'x-github-delivery': 'delivery-1' })).toBe('delivery-1');
    expect(await idOf({ body: 'x' })).toBe(await idOf({ body: 'x' }));
    expect(await idOf({ body: 'x' })).not.toBe(await idOf({ body: 'y' }));
  });
});

describe('request forms', () => {
  const clean = { ref: 'F-1', body: 'Café & crème: 1+1=2', amount: 12.5, tier: 'gold' };
  const json = JSON.stringify(clean);
  const form = new URLSearchParams(clean as never).toString();
  const multipart = `${Object.entries(clean)
    .map(([name, value]) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`)
    .join('')}--b--\r\n`;
  beforeAll(() => system.decide('notes', clean));

  test.each([
    ['a byte-order mark', `\ufeff${json}`, typed('application/json')],
    ['UTF-16', Buffer.from(`\ufeff${json}`, 'utf16le'), typed('application/json')],
    ['Latin-1', Buffer.from(json, 'latin1'), typed('application/json; charset=ISO-8859-1')],
    ['gzip', gzipSync(json), { ...typed('application/json'), 'content-encoding': 'gzip' }],
    ['chunks', json, { ...typed('application/json'), 'transfer-encoding': 'chunked' }],
    ["curl's default type", json, typed('application/x-www-form-urlencoded')],
    ['plain text', json, typed('text/plain')],
    ['a vendor type', json, typed('Application/Vnd.Desk+JSON;v=2')],
    ['no type', json, {}],
    ['an empty type', json, typed('')],
    ['a type that is no media type', json, typed('json')],
    ['a doubled type', json, typed('application/json, application/json')],
    ['a form', form, typed('application/x-www-form-urlencoded')],
    ['JSON in one form field', `payload=${encodeURIComponent(json)}`, typed('application/x-www-form-urlencoded')],
    ['a multipart form', multipart, typed('multipart/form-data; boundary=b')],
    ['a number as a string', JSON.stringify({ ...clean, amount: '12.50' }), {}],
    ['other letter case', JSON.stringify({ REF: 'F-1', Body: clean.body, Amount: 12.5, Tier: 'GOLD' }), {}],
  ])('reads %s as the same event', async (_, body, headers) => {
    const answer = await raw('/webhook/notes', body, headers);
    expect(answer.body).toEqual({ id: 'F-1', status: 'accepted', duplicate: true });
  });

  test('embeds the words of an HTML mail and not its markup', async () => {
    const body = '<html><style>p{color:red}</style><body><p>The gramophone &amp; horn <b>rattle</b>.</p></body></html>';
    await system.decide('notes', { ref: 'F-2', body });
    expect((await found('gramophone'))[0]).toMatchObject({ id: 'F-2', text: 'The gramophone & horn rattle.' });
  });

  test('carries NUL and half an emoji through every stage and every route that takes text', async () => {
    const odd = 'xylo\u0000phone \ud83d';
    expect((await system.decide('notes', { ref: 'F-3', body: `Broken ${odd}`, [odd]: odd })).status).toBe('stored');
    expect((await found(`Broken ${odd}`))[0].id).toBe('F-3');
    await system.api('POST', '/v1/pipelines/notes/ask', { question: odd, session: odd, filter: { [odd]: odd } });
    const { id } = await system.decide('plain', { body: odd });
    await system.api('PUT', `${system.eventPath('plain', id)}/feedback`, { fields: { team: 'a' }, reason: odd });
    expect((await system.request('GET', '/v1/pipelines/notes/events/%00')).status).toBe(404);
  });

  test('answers for each item of an array or JSON Lines, and keeps the good ones', async () => {
    const array = await system.post('notes', [{ ref: 'B-1', body: 'Good.' }, { ref: 'B-2' }, 7]);
    expect([array.status, array.body.accepted, array.body.rejected]).toEqual([207, 1, 2]);
    expect(array.body.items.map(({ status }) => status)).toEqual(['accepted', 'rejected', 'rejected']);

    const lines = '{"ref":"B-1","body":"Good."}\r\n\r\n{"ref":\r\n{"ref":"B-3","body":"Good too."}\r\n';
    const { body } = await raw('/webhook/notes?wait=60', lines, typed('application/x-ndjson'));
    expect(body.items.map(({ id, status }) => id ?? status)).toEqual(['B-1', 'rejected', 'B-3']);
    expect((await system.post('notes?wait=60', [{ ref: 'B-4', body: 'Good.' }])).status).toBe(200);
    expect((await system.post('notes', [{ ref: 'B-5', body: 'Good.' }])).status).toBe(202);
  });
});

describe('refusals', () => {
  const deep = `{"body":"x","a":${'['.repeat(100_000)}${']'.repeat(100_000)}}`;
  test.each([
    ['an empty body', '/webhook/notes', '', 400, /empty/],
    ['broken JSON', '/webhook/notes', '{"body": "x",,}', 400, /JSON/],
    ['prose', '/webhook/notes', 'Please help me', 415, /not JSON/],
    ['no text', '/webhook/notes', '{"body":"  "}', 422, /subject.*body/],
    ['a word for a number', '/webhook/notes', '{"body":"x","amount":"lots"}', 422, /amount/],
    ['an unknown label', '/webhook/notes', '{"body":"x","tier":"tin"}', 422, /tier.*gold/],
    ['an object for an id', '/webhook/notes', '{"body":"x","ref":{"a":1}}', 422, /ref/],
    ['too long a wait', '/webhook/notes?wait=61', '{"body":"x"}', 400, /wait.*60/],
    ['an unknown pipeline', '/webhook/nots', '{"body":"x"}', 404, /notes/],
    ['an unknown route', '/notes', '{"body":"x"}', 404, /\/webhook\/PIPELINE/],
    ['a broken address', '/webhook/%E0%A4%A', '{"body":"x"}', 400, /url/i],
    ['deep nesting', '/webhook/notes', deep, 422, /64/],
    ['a long batch', '/webhook/notes', JSON.stringify(Array(1001).fill({ body: 'x' })), 413, /1,?000/],
    ['a body that unpacks too large', '/webhook/notes', gzipSync(Buffer.alloc(11 * 2 ** 20, 32)), 413, /10485760/],
    ['a day that does not exist', '/v1/pipelines/notes/replays', '{"since":"2026-02-30"}', 400, /since/],
    ['a search with no query', '/v1/pipelines/notes/search', '{}', 400, /query/],
  ])('names the cause of %s in a problem document', async (_, path, body, status, detail) => {
    const answer = await raw(path, body);
    expect(answer.body).toMatchObject({ status, detail: expect.stringMatching(detail), remedy: expect.any(String) });
    expect([answer.status, answer.headers['content-type']]).toEqual([status, expect.stringMatching(/problem\+json/)]);
  });

  test('refuses a body that is too large without waiting for it', async () => {
    const answer = await raw('/webhook/notes', '{', { 'content-length': String(11 * 2 ** 20) }, { end: false });
    expect([answer.status, answer.body.code]).toEqual([413, 'body_too_large']);
  });

  test.each([
    [{ host: 'rebound.test' }, 'Host'],
    [{ origin: 'https://page.test' }, 'Origin'],
    [{ origin: 'null' }, 'Origin'],
    [{ 'sec-fetch-site': 'cross-site' }, 'Sec-Fetch-Site'],
  ])('keeps a foreign web page out when there is no token: %j', async (headers, field) => {
    const refused = { status: 403, body: { field } };
    expect(await raw('/webhook/notes', '{"body":"x"}', headers)).toMatchObject(refused);
    expect(await raw('/v1/pipelines', undefined, headers, { method: 'GET' })).toMatchObject(refused);
  });

  test('lets in its own page and an allowed host', async () => {
    for (const headers of [{ origin: system.url, 'sec-fetch-site': 'same-origin' }, { host: 'desk.test' }])
      expect((await raw('/v1/pipelines', undefined, headers, { method: 'GET' })).status).toBe(200);
  });

  test('limits the rate of each pipeline, and says how long the debt takes to clear', async () => {
    // Rejected items count too, and leave nothing to process.
    await system.post('busy', Array(1000).fill({}));
    const answer = await system.post('busy', { body: 'One more.' });
    expect([answer.status, answer.body.code]).toEqual([429, 'rate_limited']);
    expect(Number(answer.headers.get('retry-after'))).toBeGreaterThan(1);
    expect((await system.post('plain', { body: 'Another pipeline.' })).status).toBe(202);
  });
});
