import * as fc from 'fast-check';
import { WritePacer } from './write-pacer.js';

/** When each write goes, given how long the writer idles before wanting it. */
function timesOf(quota, idles) {
  const pacer = new WritePacer(quota);
  let now = 0;
  return idles.map((idle) => {
    now += idle;
    now += pacer.delay(now);
    pacer.record(now);
    return now;
  });
}

it('never lets a minute hold more than the quota', () => {
  const idle = fc.oneof({ weight: 30, arbitrary: fc.constant(0) }, fc.nat(3000), fc.nat(90_000));
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 300 }), fc.array(idle, { minLength: 400, maxLength: 400 }), (quota, idles) =>
      timesOf(quota, idles).every((time, i, times) => i < quota || time - times[i - quota] > 60_000),
    ),
    { seed: 1 },
  );
});

it('starts with short gaps that grow, never stalls and uses most of the quota', () => {
  const times = timesOf(60, Array(300).fill(0));
  const gaps = times.slice(1).map((time, i) => time - times[i]);
  expect(times[0]).toBe(0);
  expect(times[3]).toBeLessThan(250);
  expect(gaps.every((gap, i) => gap >= (gaps[i - 1] ?? 0) - 1e-6 && gap < 1200)).toBe(true);
});

it('writes at once after a quiet time', () => {
  const times = timesOf(60, [...Array(100).fill(0), 2000]);
  expect(times[100] - times[99]).toBeCloseTo(2000);
});

it('does not pace with a quota of 0', () => expect(timesOf(0, [0, 0, 0])).toEqual([0, 0, 0]));
