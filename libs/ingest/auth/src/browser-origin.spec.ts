import { checkBrowserOrigin } from './index.js';

const ALLOWED = ['Desk.example', 'pinned.example:8443'];
const host = 'localhost:8080';

test.each([
  { host },
  { host: '[::1]:8080', origin: 'http://[::1]:8080', 'sec-fetch-site': 'same-origin' },
  { host, 'sec-fetch-site': 'none' },
  { host: 'desk.example:443', origin: 'https://desk.example' },
  { host: 'pinned.example:8443' },
])('lets through %j', (headers) => {
  expect(() => checkBrowserOrigin(headers, ALLOWED)).not.toThrow();
});

test.each([
  [{}, 'Host'],
  [{ host: 'other.example:8080', origin: 'http://other.example:8080' }, 'Host'],
  [{ host: 'pinned.example:80' }, 'Host'],
  [{ host, origin: 'https://other.example' }, 'Origin'],
  [{ host, origin: 'http://localhost:3000' }, 'Origin'],
  [{ host, origin: 'null' }, 'Origin'],
  [{ host, 'sec-fetch-site': 'cross-site' }, 'Sec-Fetch-Site'],
  [{ host, 'sec-fetch-site': 'same-site' }, 'Sec-Fetch-Site'],
])('refuses %j', (headers, field) => {
  expect(() => checkBrowserOrigin(headers, ALLOWED)).toThrow(expect.objectContaining({ status: 403, field }));
});
