import { parsePipeline } from '#contracts/pipeline';
import * as fc from 'fast-check';
import { spotCheckRate } from './check-rate.js';
import { liveAccuracyOf } from './live-accuracy.js';
import { emptyState } from './monitor-state.js';
import { observationsOf } from './observation.js';
import { scoreAnswer } from './score-answer.js';
import { isOutrankedBySetAside, withoutSetAside } from './set-aside.js';
import { withholdSuspended } from './withhold.js';

const TEAMS = [...'ABCDEFGH'];
const specOf = (more = {}) =>
  parsePipeline(
    JSON.stringify({
      name: 'p',
      text: 'text',
      decision: { fields: { team: 'open', rank: 'open' }, spot_check: 'auto', ...more },
    }),
    'p.yaml',
  ).decision;

const decisionOf = (fields, source = {}) => ({
  fields,
  reason: 'Because.',
  open: [],
  agent_version: 'v1',
  by_field: Object.fromEntries(
    Object.keys(fields).map((field) => [field, { decided_by: 'precedent', confidence: 0.97, ...source }]),
  ),
});

/** A desk whose reviewers answer at once. `ticket` gives what the decider says, its source, and the truth. */
class Desk {
  state = emptyState();
  alerts = [];
  time = 0;

  constructor(seed, spec = specOf()) {
    this.spec = spec;
    this.random = () => (seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
    for (let i = 0; i < 5; i++) this.random();
  }

  team = () => TEAMS[Math.floor(this.random() * TEAMS.length)];
  other = (team) => TEAMS[(TEAMS.indexOf(team) + 1 + Math.floor(this.random() * 7)) % TEAMS.length];
  mostly = (team, share) => (this.random() < share ? team : this.other(team));

  run(count, ticket) {
    const tally = { decided: 0, checked: 0 };
    for (let i = 0; i < count; i++) {
      const { said, source, answer } = ticket(this.team());
      const decision = withholdSuspended(this.spec, this.state, decisionOf({ team: said }, source));
      const times = { decidedAt: ++this.time, answeredAt: this.time };
      if (decision.open.length === 0) {
        tally.decided++;
        const rate = spotCheckRate(this.spec, this.state, decision, ['team'], 0);
        if (this.random() >= rate) continue;
        tally.checked++;
        decision.spot_check = { rate };
      }
      this.alerts.push(
        ...scoreAnswer(this.spec, this.state, observationsOf(this.spec, decision, { team: answer }, times)),
      );
    }
    return tally;
  }

  /** Precedent is right 97% of the time, and so are the reviewers. */
  precedent =
    (truthOf = (team) => team) =>
    (team) => ({ said: this.mostly(team, 0.97), answer: this.mostly(truthOf(team), 0.97) });
  agent =
    (accuracy, agrees = false) =>
    (team) => ({ said: this.mostly(team, accuracy), source: { decided_by: 'agent', agrees }, answer: team });
}

const desks = (count, spec?) => Array.from({ length: count }, (_, seed) => new Desk(seed + 1, spec));
const mean = (numbers) => numbers.reduce((sum, each) => sum + each, 0) / numbers.length;

describe('precedent', () => {
  test('is checked often at first and about 3% when calm, with under one false alarm in 10,000', () => {
    const runs = desks(20).map((desk) => ({
      first: desk.run(100, desk.precedent()),
      later: desk.run(10_000, desk.precedent()),
      desk,
    }));
    expect(mean(runs.map(({ first }) => first.checked))).toBeGreaterThan(15);
    expect(mean(runs.map(({ later }) => later.checked / later.decided))).toBeLessThan(0.035);
    expect(mean(runs.map(({ desk }) => desk.alerts.filter(({ kind }) => kind === 'drift').length))).toBeLessThan(0.25);
  });

  test('a value that turns into another is suspended with one alert, and the others are left alone', () => {
    for (const desk of desks(20)) {
      desk.run(2000, desk.precedent());
      desk.run(
        2000,
        desk.precedent((team) => (team === 'A' ? 'B' : team)),
      );
      expect(desk.alerts).toEqual([{ kind: 'drift', message: expect.stringMatching(/^team "A" is turning into "B"/) }]);
      expect(desk.state.values.filter(({ suspended }) => suspended).map(({ value }) => value)).toEqual(['A']);
      desk.run(1000, desk.precedent());
      expect(desk.alerts.map(({ kind }) => kind)).toEqual(['drift', 'recovery']);
    }
  });

  test('errors that no one value explains suspend it as a whole', () => {
    const desk = new Desk(1);
    desk.team = () => `value ${Math.floor(desk.random() * 500)}`;
    desk.run(2000, (team) => ({ said: team, answer: desk.random() < 0.75 ? team : 'other' }));
    expect(desk.alerts).toMatchObject([
      { message: expect.stringMatching(/^Precedent's answers are now only suggestions/) },
    ]);
    expect(desk.run(100, (team) => ({ said: team, answer: 'other' })).decided).toBe(0);
  });

  test('unanswered checks bring the rate down to the calm one', () => {
    const rateAt = (pending) => spotCheckRate(specOf(), emptyState(), decisionOf({ team: 'A' }), ['team'], pending);
    expect([rateAt(0), rateAt(100), rateAt(5000)]).toEqual([0.25, 0.02, 0.02]);
  });
});

describe('the agent', () => {
  test('one that is 25% right stops deciding within 300 events, and no value is blamed', () => {
    for (const desk of desks(50)) {
      desk.run(300, desk.agent(0.25));
      expect(desk.run(300, desk.agent(0.25)).decided).toBe(0);
      expect([desk.alerts.length, desk.state.values]).toEqual([1, []]);
    }
  });

  test.each([0.97, 1])('one that is %d right keeps over 80%', (accuracy) => {
    for (const desk of desks(20)) expect(desk.run(2000, desk.agent(accuracy)).decided).toBeGreaterThan(1600);
  });

  test('its answers that match precedent go on being decided when only the others fail', () => {
    for (const desk of desks(20)) {
      desk.run(600, (team) => (desk.random() < 0.5 ? desk.agent(1, true) : desk.agent(0.4))(team));
      expect([desk.run(100, desk.agent(1, true)).decided, desk.run(100, desk.agent(0.4)).decided]).toEqual([100, 0]);
    }
  });
});

test.each([
  [true, ['team']],
  [false, ['team', 'rank']],
])('with per_field %s, a suspended value opens %j', (per_field, open) => {
  const state = { ...emptyState(), values: [{ field: 'team', value: 'a', suspended: true }] };
  expect(withholdSuspended(specOf({ per_field }), state, decisionOf({ team: 'A', rank: 'A' })).open).toEqual(open);
  expect(
    withholdSuspended(specOf({ per_field }), state, decisionOf({ team: 'A' }, { decided_by: 'rule' })).open,
  ).toEqual([]);
});

test('a case loses only the answer that is set aside, and only if it is older than the change', () => {
  const state = { ...emptyState(), values: [{ field: 'team', value: 'A', setAside: { before: 10 } }] };
  const fieldsOf = (ms, team) => withoutSetAside(state, { ref: ms * 1000, fields: { team, rank: 'A' } }).fields;
  expect([fieldsOf(9, 'a'), fieldsOf(10, 'A'), fieldsOf(9, 'B')]).toEqual([
    { rank: 'A' },
    { team: 'A', rank: 'A' },
    { team: 'B', rank: 'A' },
  ]);
});

test('a guess that only old cases further off than a set-aside one support is outranked', () => {
  const state = { ...emptyState(), values: [{ field: 'team', value: 'A', setAside: { before: 10 } }] };
  const [setAside, old, recent] = [
    { ref: 1, fields: {} },
    { ref: 2, fields: { team: 'B' } },
    { ref: 10_000, fields: { team: 'B' } },
  ];
  const outranked = (...nearest) => isOutrankedBySetAside(state, nearest, 'team', 'B');
  expect([outranked(setAside, old, recent), outranked(old, setAside), outranked(setAside, recent, old)]).toEqual([
    true,
    false,
    false,
  ]);
  expect(isOutrankedBySetAside(emptyState(), [setAside, old], 'team', 'B')).toBe(false);
});

describe('live accuracy', () => {
  const check = (right, rate) => ({
    decision: { ...decisionOf({ team: 'A' }), spot_check: { rate } },
    confirmed: { team: right ? 'A' : 'B' },
  });

  test('weights each check by how rarely its like was checked', () => {
    const checks = [...Array(9).fill(check(true, 0.02)), ...Array(25).fill(check(false, 0.5))];
    expect(liveAccuracyOf(checks, undefined).fields).toMatchObject([{ checks: 34, accuracy: 0.9 }]);
  });

  test('lies within its interval, which lies within 0 and 1', () => {
    const checks = fc.array(fc.tuple(fc.boolean(), fc.double({ min: 0.001, max: 1, noNaN: true })), { minLength: 1 });
    const property = fc.property(checks, (all) => {
      const [{ low, accuracy, high }] = liveAccuracyOf(
        all.map(([right, rate]) => check(right, rate)),
        undefined,
      ).fields;
      expect([0, low, accuracy, high, 1].toSorted((a, b) => a - b)).toEqual([0, low, accuracy, high, 1]);
    });
    fc.assert(property, { seed: 1 });
  });
});
