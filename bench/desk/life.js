import { setTimeout as sleep } from 'node:timers/promises';
import { TEAMS } from '#testing/desks/fake-desk';
import { madeUpTicket } from '#testing/made-up-tickets';
import { until } from '#testing/processes';

export const TEAM_NAMES = Object.keys(TEAMS);

/** The longest that an agent waits for a ticket to be routed. */
const PATIENCE_MS = 8000;

/** Takes one ticket from its creation to its end. All that is drawn comes from the ticket's own generator. */
export async function liveTicket(n, { next, pick, shuffled }, desk, system) {
  const [team, unclear, hasty, edited] = [pick(TEAM_NAMES), next() < 0.1, next() < 0.25, next() < 0.15];
  const [moved, reviewed, solved, reopened] = [next() < 0.3, next() < 0.15, next() < 0.85, next() < 0.1];
  const [other, last] = [pick(TEAM_NAMES.filter((name) => name !== team)), pick(TEAM_NAMES)];
  const description = unclear ? TEAM_NAMES.map((name) => madeUpTicket(name, n)).join(' ') : madeUpTicket(team, n);
  const ticket = desk.open({ subject: `Ticket ${n}`, description, interrupted: next() < 0.05 && other });

  const comment = () => desk.comment(ticket);
  const work = [
    next() < 0.7 && comment,
    next() < 0.3 && comment,
    moved && (() => desk.assign(ticket, other)),
    // The new subject outweighs the description, so the decision changes.
    edited && (() => desk.edit(ticket, [1, 2, 3].map((k) => madeUpTicket(last, `${n} ${k}`)).join(' '))),
    reviewed && !edited && (() => review(ticket, last, system)),
  ];
  const solve = () => desk.solve(ticket.teams.length > 0 ? ticket : desk.assign(ticket, team));
  const again = [() => desk.reopen(ticket), () => desk.assign(ticket, last), solve];
  const steps = [...shuffled(work), next() < 0.5 && comment, solved && solve, ...(solved && reopened ? again : [])];

  const patientUntil = Date.now() + (hasty || unclear ? 0 : PATIENCE_MS);
  while (ticket.teams.length === 0 && Date.now() < patientUntil) await sleep(50);
  for (const step of steps.filter(Boolean)) await sleep(next() * 400).then(step);
}

/** A reviewer answers in the console, as soon as Precedent is up and has the ticket. */
async function review(ticket, team, system) {
  await until(() => system.feedback('zendesk', ticket.id, { team }), `feedback on ${ticket.id}`, 600_000);
  ticket.review = { team, at: Date.now() };
}
