import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

/** The desk's id of each team, in place of the recipes' 1001, 1002 and 1003. */
export const TEAMS = { Billing: 8447320466431, Returns: 8447320466432, Technical: 8447320466433 };

export const teamWithId = (id) => Object.keys(TEAMS).find((team) => String(TEAMS[team]) === String(id));
export const wholeSeconds = (time) => new Date(time).toISOString().replace(/\.\d+/, '');
export const csvOf = (rows) =>
  rows.map((row) => row.map((cell) => `"${String(cell).replaceAll('"', '""')}"`).join(',')).join('\r\n');

/**
 * A help desk's tickets, its API and its webhook. A vendor gives the shapes: the `recipe` and its `env`, `idOf(ticket)`,
 * `answer(request, desk)` for the API, `delivery(ticket, change)` for the webhook, and `exportOf(tickets)`.
 */
export class FakeDesk {
  url;
  /** Where Precedent listens. */
  precedentUrl;
  readonly tickets = [];
  /** The API's requests, each with the `status` of its answer. */
  readonly requests = [];
  /** Takes each change's delivery, which waits here unless a test sends it in its own way. */
  readonly outbox = [];
  onChange = (delivery) => void this.outbox.push(delivery);
  /** May answer in the API's place. `answer()` lets the API do its work. No result cuts the connection. */
  intercept = (_request, answer) => answer();
  readonly #server = createServer((incoming, outgoing) => void this.#serve(incoming, outgoing));
  /** Each change takes a second of the desk's time, however fast a test makes them. */
  #clock = Date.UTC(2026, 2, 2);

  constructor(readonly vendor) {}

  async start() {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${this.#server.address().port}`;
    return this;
  }

  close() {
    this.#server.close();
    this.#server.closeAllConnections();
  }

  /** A recipe with this desk's host and ids. It throws if any other host is left. */
  fillIn(recipe) {
    const filled = recipe
      .replaceAll(/https:\/\/\w+\.example\.com/g, this.url)
      .replaceAll(/\b100([123])\b/g, (_, n) => Object.values(TEAMS)[n - 1]);
    if (/:\/\/(?!127\.0\.0\.1:)/.test(filled)) throw new Error('The recipe names a host that is no placeholder.');
    return filled;
  }

  find(id) {
    return this.tickets.find((ticket) => ticket.id === id);
  }

  open(fields) {
    const ticket = { number: this.tickets.length + 1, teams: [], solved: false, changes: [], ...fields };
    ticket.id = this.vendor.idOf(ticket);
    this.tickets.push(ticket);
    return this.change(ticket, 'created', 'customer');
  }

  comment = (ticket) => this.change(ticket, 'commented', 'customer');
  edit = (ticket, subject) => this.change(ticket, 'edited', 'agent', { subject });
  assign = (ticket, team) => this.change(ticket, 'assigned', 'agent', { teams: [team] });
  solve = (ticket) => this.change(ticket, 'solved', 'agent', { solved: true });
  reopen = (ticket) => this.change(ticket, 'reopened', 'customer', { solved: false });

  /** Every change is recorded and posted, those made through the API too. */
  change(ticket, kind, by, fields = {}) {
    const change = { id: randomUUID(), kind, by, teamsBefore: ticket.teams, ...fields };
    Object.assign(ticket, fields, { updatedAt: (this.#clock += 1000) }).changes.push(change);
    this.onChange(this.vendor.delivery(ticket, change));
    return ticket;
  }

  /** @returns the webhook's status, or 0 for none. */
  async deliver({ headers, body }) {
    const url = `${this.precedentUrl}/webhook/${this.vendor.recipe}`;
    const request = { method: 'POST', headers: { 'content-type': 'application/json', ...headers }, body };
    return fetch(url, request).then(
      (response) => response.text().then(() => response.status),
      () => 0,
    );
  }

  async #serve(incoming, outgoing) {
    const { method, url: path, headers } = incoming;
    const request = { method, path, headers, text: await text(incoming).catch(() => ''), json: undefined, status: 0 };
    try {
      if (headers['content-type']?.startsWith('application/json')) request.json = JSON.parse(request.text);
    } catch {
      // The vendor refuses a body that is not JSON in its own words.
    }
    const reply = await this.intercept(request, () => this.vendor.answer(request, this));
    this.requests.push(Object.assign(request, { status: reply?.status ?? 0 }));
    if (!reply) return outgoing.destroy();
    outgoing.writeHead(reply.status, { 'content-type': 'application/json', ...reply.headers });
    outgoing.end(JSON.stringify(reply.body));
  }
}
