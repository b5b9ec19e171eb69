import { BadInput, Outage } from './faults.js';
import { httpFault } from './http-fault.js';

const fault = (status, retryAfter?) =>
  httpFault({ dependency: 'embeddings', provider: 'Cohere', status, retryAfter, setupRemedy: 'Check the key.' });

test.each([undefined, 408, 429, 500, 502, 529])('%s is an outage that passes by itself', (status) => {
  expect(fault(status)).toBeInstanceOf(Outage);
  expect(fault(status)).toMatchObject({ setup: false });
});

test.each([401, 402, 403, 404, 498])('%s is a fault of the set-up and carries its remedy', (status) => {
  expect(fault(status)).toMatchObject({ setup: true, remedy: 'Check the key.' });
});

test.each([400, 413, 422])('%s blames the input', (status) => {
  expect(fault(status)).toBeInstanceOf(BadInput);
});

test('reads Retry-After in seconds and ignores nonsense', () => {
  expect(fault(429, '7')).toMatchObject({ retryAfterMs: 7000 });
  expect(fault(429, 'soon')).toMatchObject({ retryAfterMs: undefined });
});
