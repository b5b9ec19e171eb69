import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startSystem } from '#testing/system';
import { randomFrom } from '../lib/random.js';
import { assignTeams, SCENARIOS } from './desk.js';

/** The reviewers empty the queue after this many tickets. */
const BATCH = 25;
const PATH = '/v1/pipelines/desk';

/** Runs one scenario through `precedent up`. `messages` have a `text` and a `topic`. */
export async function simulate(name, messages, { seed, history: historySize, target, reviewerError, spotCheck }) {
  const random = randomFrom(seed);
  const teams = assignTeams(random.shuffled([...new Set(messages.map(({ topic }) => topic))].sort()));
  const { moved, unseen = [], ramp = 0, tickets = 3000 } = SCENARIOS[name](teams);
  const before = new Map(Object.entries(teams).flatMap(([team, topics]) => topics.map((topic) => [topic, team])));
  const after = new Map([...before, ...moved]);
  const allTeams = [...new Set(after.values())];

  const shuffled = random.shuffled(messages);
  const history = shuffled.slice(tickets, tickets + historySize).filter(({ topic }) => !unseen.includes(topic));
  const stream = shuffled.slice(0, tickets).map(({ text, topic }, index) => {
    const team = (random.next() * ramp <= index ? after : before).get(topic);
    const answer = random.next() < reviewerError ? random.pick(allTeams.filter((other) => other !== team)) : team;
    return { id: String(index), text, team, answer, changed: team !== before.get(topic) };
  });

  const decision = { fields: { team: 'open' }, target_accuracy: target, spot_check: spotCheck };
  const system = await startSystem({
    pipelines: { 'desk.yaml': JSON.stringify({ name: 'desk', id: 'id', text: 'text', decision }) },
  });
  try {
    const records = history.map(({ text, topic }) => ({ text, team: before.get(topic) }));
    const file = join(system.folder, 'history.json');
    writeFileSync(file, JSON.stringify(records));
    const { code, output } = await system.cli('import', 'desk', file);
    if (code !== 0) throw new Error(output);
    const alerts = await runDesk(system, stream);
    return {
      cases: history.length,
      changed: share(stream, ({ changed }) => changed),
      thousands: thousandsOf(stream),
      alerts,
    };
  } finally {
    await system.close();
  }
}

/** Notes on each ticket what became of it. @returns the alerts, each with the number of tickets so far. */
async function runDesk(system, stream) {
  const alerts = [];
  for (let start = 0; start < stream.length; start += BATCH) {
    const batch = stream.slice(start, start + BATCH).map(({ id, text }) => ({ id, text }));
    for (const { id, status, decision } of (await system.api('POST', '/webhook/desk?wait=60', batch)).items)
      Object.assign(stream[id], { decided: status === 'decided', right: decision?.fields.team === stream[id].team });
    for (const { id, review } of (await system.api('GET', `${PATH}/review?limit=${BATCH}`)).items) {
      stream[id].shown = review.why;
      await system.feedback('desk', id, { team: stream[id].answer });
    }
    const { items } = await system.api('GET', '/v1/alerts');
    for (const { kind, message } of items.toReversed().slice(alerts.length))
      alerts.push({ ticket: start + BATCH, kind, message });
  }
  return alerts;
}

const share = (tickets, matches) => tickets.filter(matches).length / tickets.length;

function thousandsOf(stream) {
  return [...Map.groupBy(stream, (_, index) => Math.floor(index / 1000)).values()].map((tickets) => ({
    decided: share(tickets, ({ decided }) => decided),
    right: share(
      tickets.filter(({ decided }) => decided),
      ({ right }) => right,
    ),
    shown: tickets.filter(({ shown }) => shown).length,
    checks: tickets.filter(({ shown }) => shown === 'spot_check').length,
  }));
}
