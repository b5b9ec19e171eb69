import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { packagePath } from '#platform/core';
import { FakeDesk } from '#testing/desks/fake-desk';
import { zendesk } from '#testing/desks/zendesk';
import { madeUpTicket } from '#testing/made-up-tickets';
import { until } from '#testing/processes';
import { startSystem } from '#testing/system';
import { inParallel } from '../lib/load.js';
import { randomFrom } from '../lib/random.js';
import { audit, writesTo } from './audit.js';
import { liveTicket, TEAM_NAMES } from './life.js';

const [AT_ONCE, HISTORY, LIMIT_MS] = [30, 240, 15 * 60_000];

/**
 * Runs tickets through a fake Zendesk with its recipe, and kills Precedent halfway, in the middle of a write. The seed fixes
 * each ticket's life, not the timing. `unguarded` takes `only_if` and the safe update out, to show what the audit finds then.
 */
export async function runDesk({ tickets, seed, unguarded = false, report = () => undefined }) {
  const desk = await new FakeDesk(zendesk).start();
  // Agents here move a third of the tickets at random. At the recipe's target, precedent would soon stop routing.
  const recipe = desk
    .fillIn(readFileSync(packagePath('recipes/zendesk.yaml'), 'utf8'))
    .replace('target_accuracy: 0.95', 'target_accuracy: 0.5');
  const pipelines = {
    'zendesk.yaml': unguarded ? recipe.replaceAll(/^ *(only_if|safe_update|updated_stamp):.*\n/gm, '') : recipe,
  };
  const system = await startSystem({ env: { ...zendesk.env, NATS_ACK_WAIT: '3s' }, pipelines });
  desk.precedentUrl = system.url;
  try {
    await importHistory(system);
    const random = randomFrom(seed);
    const courier = new Courier(desk, random);
    let restart;
    desk.intercept = unreliableApi(desk, random, () => {
      if (restart || desk.tickets.length <= tickets / 2) return;
      restart = system.stop('SIGKILL').then(() => sleep(1000).then(() => system.start()));
    });

    await inParallel([...Array(tickets).keys()], AT_ONCE, async (n) => {
      if (n % 100 === 0) report(`${n} tickets opened, ${courier.counts.posts} posts`);
      // A desk that raced through its last tickets during the outage would leave none for after it.
      await restart;
      await liveTicket(n, randomFrom(seed * 1_000_003 + n), desk, system);
    });
    await restart;
    const quiet = async () => {
      const before = courier.counts.changes;
      return courier.waiting === 0 && system.idle().then(() => courier.counts.changes === before);
    };
    await until(quiet, 'the desk and Precedent to fall quiet', LIMIT_MS);

    const count = (test) => desk.tickets.filter(test).length;
    return {
      tickets: desk.tickets.length,
      kills: restart ? 1 : 0,
      ...courier.counts,
      routed: count((ticket) => writesTo(ticket).length > 0),
      reassigned: count(({ changes }) => changes.some((it) => it.by === 'agent' && it.teams && it.teamsBefore[0])),
      reviewed: count(({ review }) => review),
      solved: count(({ solved }) => solved),
      apiAnswers: Object.fromEntries(
        [...Map.groupBy(desk.requests, ({ method, status }) => `${method} ${status || 'cut'}`)]
          .map(([answer, { length }]) => [answer, length])
          .sort(),
      ),
      found: await audit(desk, system),
    };
  } finally {
    await system.close();
    desk.close();
  }
}

async function importHistory(system) {
  const past = Array.from({ length: HISTORY }, (_, n) => {
    const team = TEAM_NAMES[n % TEAM_NAMES.length];
    return { number: 1e6 + n, subject: `Ticket ${1e6 + n}`, description: madeUpTicket(team, -1 - n), team };
  });
  const file = join(system.folder, 'export.json');
  writeFileSync(file, zendesk.exportOf(past));
  const { code, output } = await system.cli('import', 'zendesk', file);
  if (code !== 0) throw new Error(output);
}

/** Refuses some requests, loses the reply to some writes, and lets an agent get in just before others. */
function unreliableApi(desk, { next }, onWrite) {
  return (request, answer) => {
    const ticket = desk.find(request.path.split('/').at(-1));
    if (!ticket) return answer();
    if (request.method === 'GET') ticket.readAt = Date.now();
    const luck = next();
    if (luck < 0.04) return { status: 503 };
    if (luck < 0.08) return { status: 429, headers: { 'retry-after': '1' } };
    if (request.method === 'GET') return answer();

    if (ticket.interrupted && ticket.teams.length === 0) desk.assign(ticket, ticket.interrupted);
    const before = ticket.changes.length;
    const reply = answer();
    if (ticket.changes.length > before) (ticket.writes ??= []).push({ team: ticket.teams[0], begunAt: ticket.readAt });
    onWrite();
    return luck < 0.12 ? undefined : reply;
  };
}

/** Delivers each change until it is accepted. Some are held back, so that later ones overtake them, and some sent twice. */
class Courier {
  counts = { changes: 0, posts: 0, repeated: 0, overtaken: 0 };
  waiting = 0;
  #newest = new Map();

  constructor(desk, { next }) {
    desk.onChange = (delivery) => {
      const order = ++this.counts.changes;
      const delays = [next() < 0.25 ? next() * 2000 : 0, ...(next() < 0.15 ? [next() * 3000] : [])];
      this.counts.repeated += delays.length - 1;
      for (const [copy, delay] of delays.entries()) void this.#send(desk, delivery, delay, copy === 0 && order);
    };
  }

  async #send(desk, delivery, delay, order) {
    this.waiting++;
    await sleep(delay);
    for (this.counts.posts++; (await desk.deliver(delivery)) !== 202; this.counts.posts++) await sleep(1000 + delay);
    const { subject } = JSON.parse(delivery.body);
    if (order && order < this.#newest.get(subject)) this.counts.overtaken++;
    else if (order) this.#newest.set(subject, order);
    this.waiting--;
  }
}
