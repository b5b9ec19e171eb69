import { addressList, clientAddress, isLoopback } from './index.js';

test('a list holds its addresses and ranges, in either form of IPv4', () => {
  const list = addressList(['203.0.113.7', ' 10.0.0.0/8', '2001:db8::/32', '::ffff:192.0.2.1']);
  const inside = ['203.0.113.7', '::ffff:10.1.2.3', '::ffff:a01:203', '2001:DB8::1', '192.0.2.1'];
  const outside = ['203.0.113.8', '11.0.0.0', '2001:db9::1', 'unknown', ''];
  expect([...inside, ...outside].filter((ip) => list.has(ip))).toEqual(inside);
  expect(addressList([]).has('10.0.0.1')).toBe(false);
});

test.each(['', 'example.com', '10.0.0.0/', '10.0.0.0/33', '::/129', '10.0.0/8', '10.0.0.0/8/8'])(
  'refuses the entry "%s"',
  (entry) => {
    expect(() => addressList([entry])).toThrow(expect.objectContaining({ code: 'bad_address' }));
  },
);

test.each([
  ['a direct client, whatever it claims', '::ffff:198.51.100.1', '203.0.113.7', '198.51.100.1'],
  ['the client of a proxy', '10.0.0.1', '203.0.113.7', '203.0.113.7'],
  ['the client of two proxies, whatever it claims', '10.0.0.1', '203.0.113.7, 198.51.100.1, 10.0.0.2', '198.51.100.1'],
  ['repeated headers', '10.0.0.1', ['203.0.113.7', '198.51.100.1'], '198.51.100.1'],
  ['a hop with a port', '10.0.0.1', '[2001:db8::1]:443, 10.0.0.2:8080', '2001:db8::1'],
  ['the proxy itself', '10.0.0.1', undefined, '10.0.0.1'],
  ['nobody behind a hop that is no address', '10.0.0.1', '203.0.113.7, hidden', 'unknown'],
  ['nobody on a closed socket', undefined, '203.0.113.7', 'unknown'],
])('finds %s', (_case, socket, forwardedFor, client) => {
  expect(clientAddress(socket, forwardedFor, addressList(['10.0.0.0/8']))).toBe(client);
});

test('knows loopback from its look-alikes', () => {
  const loopback = ['localhost', 'LOCALHOST:80', '127.0.0.1', '127.8.9.1:8080', '::1', '[::1]:80', '::ffff:127.0.0.1'];
  const others = [
    '',
    '0.0.0.0',
    '::',
    '10.0.0.1',
    '127.0.0.1.example.com',
    'localhost.example.com',
    'localhost:1@example.com',
  ];
  expect([...loopback, ...others].filter(isLoopback)).toEqual(loopback);
});
