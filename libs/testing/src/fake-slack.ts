import { RateLimit, Rejection, type FakeOptions, type FakeReply, type FakeRequest, type Route } from './fake-http.js';

const TOKEN = 'xoxb-fake';

export class FakeSlack {
  readonly env: Record<string, string>;
  readonly routes: Route[];
  /** Every field of each message that was posted, as it was sent. */
  readonly messages: ({ channel: string; text: string } & Record<string, string>)[] = [];
  readonly missingChannels = new Set<string>();
  readonly #limits = new Map<string, RateLimit>();

  constructor(
    url: string,
    private readonly options: FakeOptions,
  ) {
    this.env = { SLACK_BOT_TOKEN: TOKEN, SLACK_BASE_URL: `${url}/slack/api/` };
    const route = (operation: string, method: string, handle: Route['handle']): Route => ({
      provider: 'slack',
      operation,
      pattern: new RegExp(`^POST /slack/api/${method}$`),
      handle: (request) =>
        request.headers.authorization === `Bearer ${TOKEN}` ? handle(request) : refuse('invalid_auth'),
      errorBody: ({ status, extra }) => ({
        ok: false,
        error: extra.code ?? (status === 429 ? 'ratelimited' : 'fatal_error'),
      }),
    });
    this.routes = [
      route('post', 'chat.postMessage', (request) => this.#post(request)),
      route('check', 'auth.test', () => ({ body: { ok: true, team: 'Fake Team', user: 'precedent' } })),
    ];
  }

  #post(request: FakeRequest): FakeReply {
    const { channel = '', text = '', ...rest } = Object.fromEntries(new URLSearchParams(request.body));
    if (!channel || this.missingChannels.has(channel)) refuse('channel_not_found');
    if (!text) refuse('no_text');
    // One a second, with the short burst that Slack lets through.
    if (!this.#limits.has(channel)) this.#limits.set(channel, new RateLimit(this.options, 3, 2900));
    this.#limits.get(channel)!.take();
    this.messages.push({ ...rest, channel, text: text.slice(0, 40_000) });
    return { body: { ok: true, channel, ts: (Date.now() / 1000).toFixed(6) } };
  }
}

function refuse(code: string): never {
  throw new Rejection(200, code, { code });
}
