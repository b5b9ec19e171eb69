import { parsePipeline, valuesWithId } from '#contracts/pipeline';
import { readSettings } from '#contracts/settings';
import { explain, parseJson } from '#platform/core';
import { fullPipelineSchema } from '#providers/registry';
import { startFakeProviders } from '#testing/fake-providers';
import { freePort } from '#testing/processes';
import * as fc from 'fast-check';
import { ActionOutputs, previewOf } from '../index.js';

const HEAD = `
name: desk
text: note
payload: { customerTier: {} }
decision: { fields: { team: open, priority: [low, high] } }
`;
const LOOKUP =
  'lookup: { team: { Billing: 9007199254740993, Returns: 007, Refunds: 007 }, priority: { low: 1, high: 3 } }';
const TOKEN = 'sk/9+Zq7"x<Lm=4&Tt:w';

const parse = (http, rest = LOOKUP) =>
  parsePipeline(`${HEAD}${rest}\nactions: [{ name: assign, http: ${JSON.stringify(http)} }]`, 'desk.yaml', {
    schema: fullPipelineSchema,
  });
const event = (payload = {}, id = 'T-1', team = 'billing') => ({
  id,
  payload,
  status: 'decided',
  decision: { fields: { team, priority: 'high' }, reason: 'Alike.', confidence: 0.5, decided_by: 'rule', evidence: [] },
});
const previewer = (http) => {
  const pipeline = parse({ url: 'https://desk.test/', ...http });
  return (...about) => previewOf(pipeline.actions[0], pipeline, event(...about));
};

describe('templates', () => {
  const piece = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom(...'./?#&=%\\"\r\n\0 ', '..', '%2e', '${token}', '${id}', '$&', '\ud800'),
  );
  const text = fc.array(piece, { maxLength: 4 }).map((pieces) => pieces.join(''));
  const holds = (check) => fc.assert(fc.property(text, check), { seed: 1, numRuns: 400 });

  test('any value is one path segment or is refused, and is one query value', () => {
    const preview = previewer({ url: 'https://desk.test/a/${payload.v}/b?v=${payload.v}&w=1' });
    holds((v) => {
      if (['', '.', '..'].includes(v)) return expect(() => preview({ v })).toThrow('would name something else');
      const url = new URL(preview({ v }).url);
      expect([url.host, url.hash]).toEqual(['desk.test', '']);
      expect(url.pathname.split('/').map(decodeURIComponent)).toEqual(['', 'a', v.toWellFormed(), 'b']);
      expect([...url.searchParams].flat()).toEqual(['v', v.toWellFormed(), 'w', '1']);
    });
    expect(() => previewer({ url: 'https://desk.test/a/${id}.' })({}, '.')).toThrow('would name something else');
  });

  test('any value stays itself in JSON and in a form, and stays on its line in a header', () => {
    const json = previewer({ body: { alone: '${payload.v}', within: ['<${payload.v}>'] } });
    const form = previewer({ form: { a: '${payload.v}', b: 'c' }, headers: { 'X-V': 'v ${payload.v}' } });
    holds((v) => {
      expect(JSON.parse(json({ v }).body)).toEqual({ alone: v, within: [`<${v}>`] });
      expect([...new URLSearchParams(form({ v }).body)].flat()).toEqual(['a', v.toWellFormed(), 'b', 'c']);
      expect(form({ v }).headers['x-v']).toMatch(/^v[ -~]*$/);
    });
  });

  test.each([
    ['${payload.long}', '12345678901234567890123'],
    ['#${payload.long}', '"#12345678901234567890123"'],
    ['${payload.nested}', '{"a":[1.5,true],"b":null}'],
    ['${[payload.long, int(id), 2u, 1 + 1]}', '[12345678901234567890123,9007199254740995,2,2]'],
    ['${id}', '"9007199254740995"'],
    ['${lookup.team}', '9007199254740993'],
    [{ p: '${lookup.priority}', n: 4, t: '4', no: null }, '{"p":3,"n":4,"t":"4","no":null}'],
    ["${{'a': {'b': '}'}}}", '{"a":{"b":"}"}}'],
    ["$${confidence} ${'${'}id} ${reason} ${text}", '"$0.5 ${id} Alike. Hello"'],
    ["${'team' in decided}", 'true'],
    [{ a: '${payload.?no}', b: ['${payload.?no.deeper}', 1], c: '<${payload.?no}>' }, '{"b":[1],"c":"<>"}'],
    [["${payload.?no.orValue('x')}", '${payload.?long}', '${null}'], '["x",12345678901234567890123,null]'],
  ])('%j gives %s', (body, expected) => {
    const payload = parseJson('{"note":"Hello","long":12345678901234567890123,"nested":{"a":[1.5,true],"b":null}}');
    expect(previewer({ body })(payload, '9007199254740995').body).toBe(expected);
  });

  test('a list repeats a form field, and an empty optional leaves out a field or header', () => {
    const preview = previewer({
      form: { 'tag[]': '${[1, "a b"]}', no: '${payload.?no}' },
      headers: { no: '${payload.?no}' },
    });
    expect(preview().body).toBe('tag%5B%5D=1&tag%5B%5D=a+b');
    expect(preview().headers).not.toHaveProperty('no');
  });

  test.each([
    ['${payload.order.id}', '${payload.order.id} could not be worked out (No such key: order)'],
    ['${lookup.team}', 'lookup.team has no id for "Legal"'],
    ['${1.0 / 0.0}', 'JSON cannot hold'],
  ])('%s fails with its cause', (body, message) => {
    expect(() => previewer({ body })({}, 'T-1', 'Legal')).toThrow(message);
  });

  test('the table reads in reverse', () => {
    const pipeline = parse({ url: 'https://desk.test' });
    const values = ['9007199254740993', '007', 7].map((id) => valuesWithId(pipeline, 'team', id));
    expect([...values, valuesWithId(pipeline, 'priority', 3)]).toEqual([
      ['Billing'],
      ['Returns', 'Refunds'],
      [],
      ['high'],
    ]);
  });
});

describe('at start', () => {
  test.each([
    [{ body: { a: ['${decision.taem}'] } }, /desk.yaml:7: actions\[0\].http.body.a\[0\] reads decision.taem.*"team"/],
    [{ body: '${decision.?taem}' }, 'not a decision field'],
    [{ body: '${payload.customertier}' }, 'Did you mean "customerTier"'],
    [{ body: '${resaon}' }, 'Did you mean "reason"'],
    [{ body: '${lookup.taem}' }, 'has no table'],
    [{ body: '${lookup.team.Billing}' }, 'Write it alone'],
    [{ body: '${id' }, 'no closing }'],
    [{ body: '${id +}' }, 'not valid CEL'],
    [{ token_env: 'T', body: '${token}' }, 'only in url, headers and basic'],
    [{ token_env: 'T', headers: { a: '${token + id}' } }, 'not a variable'],
    [{ headers: { a: '${token}' } }, 'Name its variable'],
    [{ token_env: 'T', basic: '${id}:${token}' }, 'takes text and one'],
    [{ basic: 'me:password' }, 'takes text and one'],
    [{ token_env: 'T', headers: { Authorization: 'x' } }, 'already set'],
    [{ headers: { Host: '${id}' } }, 'set by the connection'],
    [{ headers: { 'a b': 'c' } }, 'not the name of a header'],
    [{ url: 'https://${id}.desk.test/' }, 'computes its host'],
    [{ url: 'https://desk.test${id}' }, 'computes its host'],
    [{ url: '${payload.url}' }, 'computes its host'],
    [{ url: 'https://me:pw@desk.test/' }, 'user name or password'],
    [{ url: 'ftp://desk.test/' }, 'not a URL'],
    [{ url: 'https://desk.test/a#b' }, '%23'],
    [{ body: 1, form: {} }, 'Keep one'],
    [{ method: 'GET', body: 1 }, 'has no body'],
    [{ metod: 'GET' }, 'Did you mean "method"'],
  ])('refuses %j', (http, message) => expect(() => parse({ url: 'https://desk.test/', ...http })).toThrow(message));

  test.each([
    ['lookup: { priority: { low: 1 } }', 'lookup.priority has no id for "high"'],
    ['lookup: { priority: { low: 1, high: 2, hihg: 3 } }', 'is not a value of priority'],
    ['lookup: { taem: {} }', 'is not a decision field'],
    ['lookup: { team: { A: [1] } }', 'Write a number or text'],
    ["lookup: { team: {} }\nrules: [{ name: r, when: 'true', decide: { team: Legal } }]", 'has no id for "Legal"'],
  ])('refuses %s', (rest, message) => expect(() => parse({ url: 'https://desk.test/' }, rest)).toThrow(message));
});

describe('sending', () => {
  let fakes;
  beforeAll(async () => (fakes = await startFakeProviders()));
  afterAll(() => fakes.close());

  async function send({ path = '/t', ...http }, reply = {}, token = TOKEN) {
    const pipeline = parse({ url: fakes.receiver.url + path, token_env: 'DESK_TOKEN', ...http });
    const { sender } = (await ActionOutputs.create(readSettings({ DESK_TOKEN: token }))).resolve(pipeline.actions[0]);
    fakes.receiver.requests.length = 0;
    fakes.receiver.respond = typeof reply === 'function' ? reply : () => reply;
    const record = event({ note: '${token}' });
    const error = await sender.send({ pipeline, record }).catch((error) => error);
    return { error, requests: fakes.receiver.requests, shown: previewOf(pipeline.actions[0], pipeline, record) };
  }

  test.each([
    [{}, { headers: { authorization: `Bearer ${TOKEN}` } }],
    [
      { basic: 'me@x.test/token:${token}' },
      { headers: { authorization: `Basic ${btoa(`me@x.test/token:${TOKEN}`)}` } },
    ],
    [{ basic: '${token}:X' }, { headers: { authorization: `Basic ${btoa(`${TOKEN}:X`)}` } }],
    [{ headers: { Authorization: 'Token token=${token}' } }, { headers: { authorization: `Token token=${TOKEN}` } }],
    [
      { headers: { 'X-Key': '${token}' } },
      { headers: expect.not.objectContaining({ authorization: expect.anything() }) },
    ],
    [{ path: '/bot${token}/send' }, { path: '/botsk/9+Zq7%22x%3CLm=4&Tt:w/send' }],
    [{ path: '/t?key=${token}' }, { path: `/t?key=${encodeURIComponent(TOKEN)}` }],
  ])('sends the secret by %j, and shows it nowhere though the desk echoes it', async (http, expected) => {
    for (const status of [400, 401, 500]) {
      const echo = ({ path, headers }) => ({ status, body: { path, a: headers.authorization, k: headers['x-key'] } });
      const { error, requests, shown } = await send({ ...http, method: 'DELETE', body: '${text}' }, echo);
      expect(requests).toMatchObject([{ method: 'DELETE', body: '"${token}"', ...expected }]);
      expect(requests[0].headers).toMatchObject({ 'user-agent': 'precedent', 'content-type': 'application/json' });
      for (const text of [explain(error), JSON.stringify(shown)]) {
        expect(text).toContain('***');
        expect(text).not.toMatch(/Zq7|Lm|Tt|Basic \w/);
      }
    }
  });

  test('masks any secret in the usual escapes, whole or cut short', async () => {
    const escapes = [
      (text) => text,
      (text) => text.slice(0, 10),
      encodeURIComponent,
      btoa,
      (text) => JSON.stringify(text).slice(1, -1).replaceAll('/', '\\/'),
      (text) => text.replace(/[<>&"']/g, (it) => `&#${it.charCodeAt(0)};`),
      (text) => text.replace(/[+<>&]/g, (it) => `\\u00${it.charCodeAt(0).toString(16)}`),
    ];
    const property = fc.asyncProperty(fc.stringMatching(/^[!-~]{12,40}$/), async (token) => {
      const body = `No: ${escapes.map((escape) => escape(token)).join(' né ')} né`;
      const { error } = await send({}, { status: 422, body }, token);
      expect(error.message).toMatch(/answered 422: No:( ?\*\*\* ?né){7}\.$/);
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test.each([
    ...[301, 307, 400, 403, 404, 410, 422].map((status) => [status, {}, { name: 'BadInput' }]),
    [401, {}, { name: 'Outage', setup: true, notApplied: true }],
    ...[408, 409, 423, 503].map((status) => [status, {}, { name: 'Outage', setup: false, notApplied: true }]),
    [429, { 'retry-after': '7' }, { name: 'Outage', retryAfterMs: 7000, notApplied: true }],
    [403, { 'retry-after': '7' }, { name: 'Outage', retryAfterMs: 7000 }],
    [403, { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '1' }, { name: 'Outage', retryAfterMs: 0 }],
    ...[500, 502, 504].map((status) => [status, {}, { name: 'Outage', notApplied: false }]),
  ])('classifies %d with %j after one request', async (status, headers, expected) => {
    const location = `${fakes.receiver.url}/elsewhere`;
    const { error, requests } = await send(
      {},
      { status, headers: { ...headers, location }, body: 'Ticket\nis closed' },
    );
    expect(error).toMatchObject({ ...expected, message: expect.stringContaining(`${status}: Ticket is closed.`) });
    expect(requests).toHaveLength(1);
  });

  describe('only_if', () => {
    const keys = { method: 'PUT', only_if: '!has(current.t.group)', body: { stamp: '${current.t.stamp}' } };
    const holding = (body) => (request) => (request.method === 'GET' ? { body } : {});

    test('reads with the same secret, and writes with what it has read', async () => {
      const { error, requests, shown } = await send(
        keys,
        holding({ t: { group: null, stamp: 7, more: 'x'.repeat(9000) } }),
      );
      const headers = { authorization: `Bearer ${TOKEN}` };
      expect(error).toBeUndefined();
      expect(requests).toMatchObject([
        { method: 'GET', path: '/t', body: '', headers },
        { method: 'PUT', path: '/t', body: '{"stamp":7}', headers },
      ]);
      expect(shown).toMatchObject({ body: '{"stamp":"${current.t.stamp}"}', only_if: keys.only_if });
    });

    test.each([
      ['does not hold', holding({ t: { group: 1 } }), undefined],
      ['reads an absent field', holding({}), { name: 'BadInput', code: 'template_failed' }],
      ['gets no JSON', holding('<html>'), { name: 'BadInput', message: expect.stringContaining('JSON') }],
      ['finds nothing', { status: 404 }, { name: 'BadInput' }],
      ['meets a 500', { status: 500 }, { name: 'Outage', notApplied: true }],
      ['is throttled', { status: 429, headers: { 'retry-after': '7' } }, { retryAfterMs: 7000 }],
    ])('writes nothing if it %s', async (_, reply, expected) => {
      const { error, requests } = await send(keys, reply);
      expect(requests.map(({ method }) => method)).toEqual(['GET']);
      expect({ error }).toMatchObject({ error: expected });
    });

    test.each([
      [{ body: '${current.a}' }, 'Add that key'],
      [{ only_if: 'true', headers: { 'X-A': '${current.a}' } }, 'only in only_if, body and form'],
      [{ only_if: 'curent.a == 1' }, 'Did you mean "current"'],
      [{ only_if: 'token', token_env: 'T' }, 'not a variable'],
    ])('refuses %j at start', (http, message) => {
      expect(() => parse({ url: 'https://desk.test/', ...http })).toThrow(message);
    });
  });

  describe('oauth', () => {
    const keys = () => ({ oauth: { token_url: `${fakes.receiver.url}/token`, client_id: 'me', scope: 'read write' } });

    test('keeps an access token until it expires or is refused, and shows it nowhere', async () => {
      const pipeline = parse({ url: `${fakes.receiver.url}/t`, token_env: 'DESK_TOKEN', ...keys() });
      const outputs = await ActionOutputs.create(readSettings({ DESK_TOKEN: TOKEN }));
      const [lives, used] = [[1e-9, 1800, 1800], []];
      fakes.receiver.requests.length = 0;
      fakes.receiver.respond = ({ path, headers }) => {
        if (path === '/token')
          return { body: { expires_in: lives.shift(), access_token: `access-token-${3 - lives.length}` } };
        return used.push(headers.authorization) === 4 ? { status: 401, body: headers.authorization } : {};
      };
      const once = () => outputs.resolve(pipeline.actions[0]).sender.send({ pipeline, record: event() });
      await once();
      await Promise.all([once(), once()]);
      await expect(once()).rejects.toThrow('answered 401: Bearer ***.');
      await once();
      expect(used).toEqual([1, 2, 2, 2, 3].map((n) => `Bearer access-token-${n}`));
      expect(Object.fromEntries(new URLSearchParams(fakes.receiver.requests[0].body))).toEqual({
        grant_type: 'client_credentials',
        client_id: 'me',
        client_secret: TOKEN,
        scope: 'read write',
      });
    });

    test.each([200, 400, 401, 500])('waits, having sent nothing, after a %d with no token', async (status) => {
      const { error, requests } = await send(keys(), ({ body }) => ({ status, body }));
      expect(requests).toMatchObject([{ path: '/token' }]);
      expect(error).toMatchObject({ name: 'Outage', notApplied: true, setup: status < 500 });
      expect(explain(error)).not.toMatch(/Zq7|Lm|Tt/);
    });

    test('needs a secret and a URL', () => {
      const oauth = { token_url: 'desk.test/token', client_id: 'me' };
      expect(() => parse({ url: 'https://desk.test/', oauth })).toThrow(/token_env[^]*is not a URL/);
    });
  });

  test('tells a refused connection from a lost reply', async () => {
    expect((await send({ url: `http://127.0.0.1:${await freePort()}` })).error).toMatchObject({ notApplied: true });
    fakes.fail('receiver', { drop: true, count: 1 });
    expect((await send({})).error).toMatchObject({ name: 'Outage', notApplied: false });
  });

  test('refuses a secret that no header can hold, without quoting it', async () => {
    await expect(send({}, {}, 'one\ntwo')).rejects.toThrow(
      /^DESK_TOKEN holds a line break or a character that is not ASCII.$/,
    );
  });
});
