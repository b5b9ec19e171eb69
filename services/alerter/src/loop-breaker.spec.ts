import * as fc from 'fast-check';
import { judgeUpdate, STOP_MS } from './loop-breaker.js';

/** One action on a simulated clock. Each delivery takes `sendMs`, and comes back as an update after each of `echoes`. */
async function simulate(updates, { echoes = [], sendMs = 20, startAt = 0 } = {}) {
  const queue = updates.map((update) => ({ digest: 'same', ...update }));
  const seen = { send: 0, trip: 0, skip: 0 };
  let [now, run] = [startAt, undefined];
  while (queue.length > 0 && seen.send < 5000) {
    const [update, ...later] = queue.sort((a, b) => a.receivedAt - b.receivedAt);
    now = Math.max(now, update.receivedAt);
    const laterArrival = async () => later.findLast(({ receivedAt }) => receivedAt <= now)?.receivedAt;
    const judged = await judgeUpdate(run, update, now, laterArrival);
    run = judged.run;
    if (judged.verdict === 'send') queue.push(...echoes.map((ms) => ({ ...update, receivedAt: now + ms })));
    now += { send: sendMs, wait: 500 }[judged.verdict] ?? 1;
    if (judged.verdict === 'wait') continue;
    queue.shift();
    seen[judged.verdict]++;
  }
  return seen;
}

const every = (ms, length, more = () => ({})) => Array.from({ length }, (_, n) => ({ receivedAt: n * ms, ...more(n) }));
const holds = (...args) => fc.assert(fc.asyncProperty(...args), { seed: 1, numRuns: 60 });
const ms = (max) => fc.integer({ min: 1, max });

test('a desk that echoes each delivery is stopped after seven', () =>
  holds(ms(50_000), ms(2000), async (echo, sendMs) => {
    expect(await simulate(every(0, 1), { echoes: [echo], sendMs })).toEqual({ send: 7, trip: 1, skip: 0 });
  }));

test('a desk that echoes each delivery twice is stopped too', () =>
  holds(ms(5000), ms(300), ms(500), async (echo, gap, sendMs) => {
    const { send, trip } = await simulate(every(0, 1), { echoes: [echo, echo + gap], sendMs });
    expect(trip).toBe(1);
    expect(send).toBeLessThan(600);
  }));

test('steady updates of one text and decision are all delivered, as they go on during the pause', () =>
  holds(ms(100_000), fc.integer({ min: 1, max: 200 }), async (gap, length) => {
    expect(await simulate(every(gap + 20, length))).toEqual({ send: length, trip: 0, skip: 0 });
  }));

test('a burst or a backlog is delivered whole', () =>
  holds(ms(20), ms(1000), fc.integer({ min: 1, max: 400 }), ms(5000), async (gap, sendMs, length, startAt) => {
    expect(await simulate(every(gap, length), { sendMs, startAt })).toEqual({ send: length, trip: 0, skip: 0 });
  }));

test('a sender that stops just as the action pauses loses nothing', async () => {
  expect(await simulate(every(100, 7))).toEqual({ send: 7, trip: 0, skip: 0 });
});

test('an update some time after a burst is delivered too', async () => {
  expect(await simulate([...every(100, 9), { receivedAt: 20_000 }])).toEqual({ send: 10, trip: 0, skip: 0 });
});

test('a text or decision that keeps changing is never held', async () => {
  expect(await simulate(every(100, 8, (n) => ({ digest: `${n}` })))).toEqual({ send: 8, trip: 0, skip: 0 });
});

test('once tripped, it skips repeats, passes a change and resets by itself', async () => {
  const after = (update) => simulate([...every(100, 7), { receivedAt: 3700 }, update]);
  expect(await after({ receivedAt: 10_000 })).toEqual({ send: 7, trip: 1, skip: 1 });
  expect(await after({ receivedAt: 10_000, digest: 'other' })).toEqual({ send: 8, trip: 1, skip: 0 });
  expect(await after({ receivedAt: 10_000 + STOP_MS })).toEqual({ send: 8, trip: 1, skip: 0 });
});
