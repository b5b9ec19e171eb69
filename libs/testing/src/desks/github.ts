import { createHmac } from 'node:crypto';
import { TEAMS, wholeSeconds } from './fake-desk.js';

const env = { GITHUB_WEBHOOK_SECRET: 'github-webhook-secret', GITHUB_ISSUES_TOKEN: 'github-issues-token' };
const ACTIONS = { created: 'opened', commented: 'created', assigned: 'labeled', solved: 'closed' };
const repository = { name: 'shop', full_name: 'example/shop', owner: { login: 'example' } };

const refusal = (status, message) => ({ status, body: { message, status: String(status) } });
const labelOf = (team) => (team in TEAMS ? `team: ${team.toLowerCase()}` : team);
const labelsOf = ({ teams }) => ['bug', ...teams.map(labelOf)].map((name) => ({ name, color: 'ededed' }));

function signed(event, payload, id) {
  const body = JSON.stringify({ ...payload, repository });
  const signature = `sha256=${createHmac('sha256', env.GITHUB_WEBHOOK_SECRET).update(body).digest('hex')}`;
  return { headers: { 'x-github-event': event, 'x-github-delivery': id, 'x-hub-signature-256': signature }, body };
}

export const github = {
  recipe: 'github',
  env,
  idOf: ({ number }) => String(number),
  noise: [
    signed('ping', { zen: 'Keep it simple.', hook_id: 1, hook: { type: 'Repository' } }, 'ping'),
    signed('issue_comment', { action: 'created', issue: { number: 999, title: 'Fix', pull_request: {} } }, 'pull'),
  ],

  /** A label that does not exist is created, not refused. */
  answer({ method, path, headers, json }, desk) {
    if (!headers['user-agent']) return refusal(403, 'Request forbidden by administrative rules.');
    if (headers.authorization !== `Bearer ${env.GITHUB_ISSUES_TOKEN}`) return refusal(401, 'Bad credentials');
    const ticket = desk.find(/^\/repos\/example\/shop\/issues\/(\d+)\/labels$/.exec(path)?.[1]);
    if (!ticket || !['GET', 'POST'].includes(method)) return refusal(404, 'Not Found');

    if (method === 'POST') {
      if (!Array.isArray(json?.labels) || !json.labels.every((name) => typeof name === 'string'))
        return refusal(422, 'Invalid request.');
      const added = json.labels.map((name) => Object.keys(TEAMS).find((team) => labelOf(team) === name) ?? name);
      const teams = [...new Set([...ticket.teams, ...added])];
      if (teams.length > ticket.teams.length) desk.change(ticket, 'assigned', 'api', { teams });
    }
    return { status: 200, body: labelsOf(ticket) };
  },

  delivery(ticket, { id, kind, by }) {
    const { number, subject: title, description: body, solved, updatedAt } = ticket;
    const state = { state: solved ? 'closed' : 'open', labels: labelsOf(ticket), updated_at: wholeSeconds(updatedAt) };
    const payload = { action: ACTIONS[kind] ?? kind, issue: { number, title, body, ...state }, sender: { login: by } };
    return kind === 'commented'
      ? signed('issue_comment', { ...payload, comment: { body: 'Any news?' } }, id)
      : signed('issues', payload, id);
  },

  /** What the page's `gh issue list` prints. */
  exportOf: (tickets) =>
    tickets
      .map(({ number, subject, description, team }) =>
        JSON.stringify({ number, title: subject, body: description, team: team.toLowerCase() }),
      )
      .join('\n'),
};
