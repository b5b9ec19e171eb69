import { once } from 'node:events';
import { createServer } from 'node:http';
import { leanFetch, send } from './index.js';

const server = createServer((request, response) => {
  if (request.url === '/stalls') response.write('{');
  else if (request.url === '/breaks') response.write('{', () => response.destroy());
  else if (request.url === '/late/..') setTimeout(() => response.end('late'), 200);
  else if (request.url === '/moved') response.writeHead(302, { location: '/' }).end();
  else if (request.url === '/port') response.end(String(request.socket.remotePort));
  else request.pipe(response.writeHead(201, { 'x-seen': request.headers['x-sent'] ?? '' }));
});
let url;
const get = (path, timeoutMs = 60_000) => send(url + path, { method: 'GET', headers: {}, timeoutMs });

beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url = `http://127.0.0.1:${server.address().port}`;
});
afterAll(() => server.close().closeAllConnections());

it('reuses its connection', async () => {
  expect((await get('/port')).text).toBe((await get('/port')).text);
});

it('holds the body to the deadline too', () => expect(get('/stalls', 50)).rejects.toThrow('timed out'));

it('waits past a deadline that covers only connecting, and sends a given path unresolved', async () => {
  const request = { method: 'GET', path: '/late/..', headers: {}, timeoutMs: 100, timeoutCovers: 'connect' };
  await get('/port');
  expect((await send(url, request)).text).toBe('late');
});

it('rejects a reply that breaks off', () => expect(get('/breaks')).rejects.toMatchObject({ code: 'ECONNRESET' }));

it('follows no redirect', async () => expect((await get('/moved')).status).toBe(302));

it('stops reading at the limit', async () => {
  const reply = await send(url, {
    method: 'POST',
    headers: {},
    body: 'x'.repeat(5000),
    timeoutMs: 60_000,
    maxBytes: 10,
  });
  expect(reply.text).toBe('x'.repeat(10));
});

it('looks like fetch to an SDK', async () => {
  const value = { text: 'é😀'.repeat(50_000) };
  const response = await leanFetch(60_000)(url, {
    method: 'POST',
    headers: { 'X-Sent': 'a' },
    body: JSON.stringify(value),
  });
  expect([response.status, response.ok, response.headers.get('X-Seen')]).toEqual([201, true, 'a']);
  expect(await response.json()).toEqual(value);
});
