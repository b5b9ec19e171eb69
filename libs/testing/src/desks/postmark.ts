import { csvOf, TEAMS } from './fake-desk.js';

const env = { PRECEDENT_INGEST_TOKEN: 'postmark-ingest-token', POSTMARK_SERVER_TOKEN: 'postmark-server-token' };
const idOf = ({ number }) => `73e6d360-66eb-11e1-8e72-${String(number).padStart(12, '0')}`;
const refusal = (status, ErrorCode, Message) => ({ status, body: { ErrorCode, Message } });

function inbound(mail) {
  const blank = { MessageStream: 'inbound', From: 'customer@example.org', To: 'help@example.com', ReplyTo: '' };
  const body = JSON.stringify({ ...blank, TextBody: '', HtmlBody: '', Headers: [], Attachments: [], ...mail });
  return { headers: { authorization: `Basic ${btoa(`postmark:${env.PRECEDENT_INGEST_TOKEN}`)}` }, body };
}

/** A ticket is one mail. Each forward comes back as inbound mail, as from a mailbox that redirects to the help address. */
export const postmark = {
  recipe: 'mail',
  env,
  idOf,
  noise: [
    inbound({ MessageID: 'away', Subject: 'Away', Headers: [{ Name: 'Auto-Submitted', Value: 'auto-replied' }] }),
  ],
  unknownTeam: 'Inactive recipient',

  answer({ method, path, headers, json }, desk) {
    if (headers['x-postmark-server-token'] !== env.POSTMARK_SERVER_TOKEN)
      return refusal(401, 10, 'Bad or missing API token');
    if (`${method} ${path}` !== 'POST /email') return { status: 404 };
    if (!json || headers.accept !== 'application/json') return refusal(422, 409, 'JSON required');
    if (json.From !== 'router@example.com') return refusal(422, 400, 'Sender Signature not found');
    if (!(json.TextBody || json.HtmlBody) || json.Attachments?.some((it) => !it.Name || !it.ContentType || !it.Content))
      return refusal(422, 300, 'Invalid email request');
    const team = Object.keys(TEAMS).find((name) => json.To === `${name.toLowerCase()}@example.com`);
    if (!team) return refusal(422, 406, 'Inactive recipient');

    const ticket = desk.tickets.findLast(({ subject }) => subject === json.Subject);
    desk.change(ticket, 'assigned', 'api', { teams: [...ticket.teams, team], forward: json });
    return { status: 200, body: { To: json.To, MessageID: ticket.changes.at(-1).id, ErrorCode: 0, Message: 'OK' } };
  },

  delivery: ({ id, subject, description, mail }, change) =>
    inbound(
      change.forward
        ? { ...change.forward, MessageID: change.id }
        : { MessageID: id, Subject: subject, TextBody: description, ...mail },
    ),

  exportOf: (tickets) =>
    csvOf([
      ['MessageID', 'Subject', 'body', 'team'],
      ...tickets.map((it) => [idOf(it), it.subject, it.description, it.team]),
    ]),
};
