import { RateLimit } from './rate-limit.js';

/** How long the sender is told to wait; 0 if it got in. */
function waitFor(limit, events, now, pipeline = 'a') {
  try {
    limit.consume(pipeline, events, now);
    return 0;
  } catch (error) {
    expect(error.status).toBe(429);
    return error.retryAfterMs;
  }
}

test("takes a second's worth at once, however long it was idle, and refills at the rate", () => {
  const limit = new RateLimit(2);
  const times = [0, 60_000, 60_000, 60_000, 60_250, 60_500];
  expect(times.map((now) => waitFor(limit, 1, now))).toEqual([0, 0, 0, 500, 250, 0]);
});

test('lets a long batch in, and then asks for a wait that is exactly long enough', () => {
  const limit = new RateLimit(10);
  expect(waitFor(limit, 109, 0)).toBe(0);
  expect([waitFor(limit, 1, 0), waitFor(limit, 1, 0, 'b'), waitFor(limit, 1, 10_000)]).toEqual([10_000, 0, 0]);
});

test('is off at 0', () => {
  const limit = new RateLimit(0);
  expect([waitFor(limit, 1e6, 0), waitFor(limit, 1, 0)]).toEqual([0, 0]);
});
