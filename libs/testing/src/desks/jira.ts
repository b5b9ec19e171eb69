import { createHmac } from 'node:crypto';
import { csvOf, TEAMS, teamWithId } from './fake-desk.js';

const env = { JIRA_WEBHOOK_SECRET: 'jira-webhook-secret', JIRA_API_TOKEN: 'jira-api-token' };
const idOf = ({ number }) => `HELP-${number}`;
const refusal = (status, errorMessages, errors = {}) => ({ status, body: { errorMessages, errors } });

const resourceOf = (ticket) => ({
  id: String(10_000 + ticket.number),
  key: ticket.id,
  fields: {
    summary: ticket.subject,
    description: ticket.description,
    components: ticket.teams.map((name) => ({ id: String(TEAMS[name]), name })),
    status: { name: ticket.solved ? 'Done' : 'To Do', statusCategory: { key: ticket.solved ? 'done' : 'new' } },
    updated: new Date(ticket.updatedAt).toISOString().replace('Z', '+0000'),
  },
});

function signed(payload, id) {
  const body = JSON.stringify(payload);
  const signature = createHmac('sha256', env.JIRA_WEBHOOK_SECRET).update(body).digest('hex');
  return { headers: { 'x-hub-signature': `sha256=${signature}`, 'x-atlassian-webhook-identifier': id }, body };
}

export const jira = {
  recipe: 'jira',
  env,
  idOf,
  noise: [signed({ webhookEvent: 'comment_created', issue: { key: 'HELP-999', fields: { summary: 'Hi' } } }, 'c')],
  unknownTeam: 'does not exist',

  answer({ method, path, headers, json }, desk) {
    if (headers.authorization !== `Basic ${btoa(`agent@example.com:${env.JIRA_API_TOKEN}`)}`)
      return refusal(401, ['Client must be authenticated to access this resource.']);
    const ticket = desk.find(/^\/rest\/api\/3\/issue\/([\w-]+)$/.exec(path)?.[1]);
    if (!ticket) return refusal(404, ['Issue does not exist or you do not have permission to see it.']);
    if (method === 'GET') return { status: 200, body: resourceOf(ticket) };
    if (method !== 'PUT') return { status: 405 };

    const ids = json?.update?.components?.map(({ add }) => add?.id);
    if (!ids?.every((id) => typeof id === 'string')) return refusal(400, ['Invalid request payload.']);
    const unknown = ids.find((id) => !teamWithId(id));
    if (unknown) return refusal(400, [], { components: `Component with id '${unknown}' does not exist.` });
    const teams = [...new Set([...ticket.teams, ...ids.map(teamWithId)])];
    if (teams.length > ticket.teams.length) desk.change(ticket, 'assigned', 'api', { teams });
    return { status: 204 };
  },

  delivery(ticket, { id, kind, by }) {
    const webhookEvent = kind === 'created' ? 'jira:issue_created' : 'jira:issue_updated';
    return signed(
      { timestamp: ticket.updatedAt, webhookEvent, user: { accountId: by }, issue: resourceOf(ticket) },
      id,
    );
  },

  exportOf: (tickets) =>
    csvOf([
      ['Summary', 'Issue key', 'Issue id', 'Components', 'Description'],
      ...tickets.map((it) => [it.subject, idOf(it), 10_000 + it.number, it.team, it.description]),
    ]),
};
