import { inParallel } from '../lib/load.js';

/** Compares the desk's own records with what Precedent's API shows. Each finding is a list of tickets. */
export async function audit(desk, system) {
  const found = { overruled: [], looped: [], notCases: [], notRouted: [], deadLetters: [] };
  await inParallel(desk.tickets, 4, async (ticket) => {
    const { status, decision } = await system.event('zendesk', ticket.id);
    const answers = (team) => decision?.decided_by === 'human' && decision.fields.team === team;
    const { id, review, solved, teams } = ticket;

    if (movedAfterAgent(ticket) || routedAgainstReviewer(ticket) || (review && !solved && !answers(review.team)))
      found.overruled.push(id);
    if (writesTo(ticket).length > 1) found.looped.push(id);
    if (solved && !(answers(teams[0]) && (await isCase(ticket, system)))) found.notCases.push(id);
    if (status === 'decided' && teams.length === 0) found.notRouted.push(id);
  });
  found.deadLetters = (await system.api('GET', '/v1/dead')).items.map(({ error }) => error);
  return found;
}

export const writesTo = ({ changes }) => changes.filter(({ by }) => by === 'api');

function movedAfterAgent({ changes }) {
  const first = changes.findIndex(({ kind, by }) => kind === 'assigned' && by === 'agent');
  return first !== -1 && writesTo({ changes: changes.slice(first) }).length > 0;
}

/** A try that began before the answer was acknowledged cannot be recalled, and is not counted. */
function routedAgainstReviewer({ review, writes = [] }) {
  return review !== undefined && writes.some(({ team, begunAt }) => team !== review.team && begunAt > review.at);
}

async function isCase({ id, subject, description }, system) {
  const query = { query: `${subject}\n\n${description}`, kind: 'case' };
  const { items } = await system.api('POST', '/v1/pipelines/zendesk/search', query);
  return items.some((item) => item.id === id);
}
