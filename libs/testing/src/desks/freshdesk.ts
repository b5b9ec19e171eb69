import { csvOf, TEAMS, teamWithId, wholeSeconds } from './fake-desk.js';

const env = { FRESHDESK_WEBHOOK_SECRET: 'freshdesk-webhook-secret', FRESHDESK_API_KEY: 'freshdesk-api-key' };

const invalid = (field, code, message) => ({
  status: 400,
  body: { description: 'Validation failed', errors: [{ field, message, code }] },
});

/** An automation rule's "Simple" content. It has neither a time nor a delivery id. */
function delivery(ticket) {
  const fields = {
    ticket_id: ticket.number,
    ticket_subject: ticket.subject,
    ticket_description: `<div dir="ltr">${ticket.description}</div>`,
    ticket_status: ticket.solved ? 'Resolved' : 'Open',
    ticket_group_name: ticket.teams[0] ?? null,
  };
  const headers = { 'x-webhook-secret': env.FRESHDESK_WEBHOOK_SECRET };
  return { headers, body: JSON.stringify({ freshdesk_webhook: fields }) };
}

export const freshdesk = {
  recipe: 'freshdesk',
  env,
  idOf: ({ number }) => String(number),
  noise: [delivery({ number: 999, subject: 'Automatic reply: your order', description: 'I am away.', teams: [] })],
  unknownTeam: 'no group matching',
  delivery,

  answer({ method, path, headers, json }, desk) {
    if (!atob(headers.authorization?.replace(/^Basic /, '') ?? '').startsWith(`${env.FRESHDESK_API_KEY}:`))
      return { status: 401, body: { code: 'invalid_credentials', message: 'You have to be logged in.' } };
    const ticket = desk.find(/^\/api\/v2\/tickets\/(\d+)$/.exec(path)?.[1]);
    if (!ticket) return { status: 404 };
    if (!['GET', 'PUT'].includes(method)) return { status: 405, body: { code: 'method_not_allowed' } };

    if (method === 'PUT') {
      if (!json) return { status: 415, body: { code: 'invalid_content_type' } };
      const other = Object.keys(json).find((field) => field !== 'group_id');
      if (other) return invalid(other, 'invalid_field', 'Unexpected/invalid field in request');
      if (!Number.isInteger(json.group_id)) return invalid('group_id', 'datatype_mismatch', 'It should be an integer');
      const team = teamWithId(json.group_id);
      if (!team) return invalid('group_id', 'invalid_value', 'There is no group matching the given group_id');
      if (team !== ticket.teams[0]) desk.change(ticket, 'assigned', 'api', { teams: [team] });
    }
    const { number: id, subject, solved, teams, updatedAt } = ticket;
    const assignment = { group_id: TEAMS[teams[0]] ?? null, responder_id: null };
    return {
      status: 200,
      body: { id, subject, status: solved ? 4 : 2, ...assignment, updated_at: wholeSeconds(updatedAt) },
    };
  },

  exportOf: (tickets) =>
    csvOf([
      ['Ticket ID', 'Subject', 'Description', 'Status', 'Group'],
      ...tickets.map((it) => [it.number, it.subject, it.description, 'Closed', it.team]),
    ]),
};
