import type { FakeOptions, FakeReply, FakeRequest, Route } from './fake-http.js';

/** Stands for a team's own server: the target of outbound webhooks and of the agent's HTTP tools. */
export class FakeReceiver {
  /** Any path below it is received. */
  readonly url: string;
  readonly routes: Route[];
  /** `path` is what follows `url`, query included, and `body` is the text as it was sent. */
  readonly requests: (FakeRequest & { path: string })[] = [];
  respond: (request: FakeRequest & { path: string }) => FakeReply | Promise<FakeReply> = () => ({ body: { ok: true } });

  constructor(url: string, options: FakeOptions) {
    this.url = `${url}/receiver`;
    const handle: Route['handle'] = (request) => {
      const received = { ...request, path: request.url.href.slice(this.url.length) };
      if (options.record !== false) this.requests.push(received);
      return this.respond(received);
    };
    const errorBody: Route['errorBody'] = ({ message }) => ({ message });
    this.routes = [
      { provider: 'receiver', operation: 'receive', pattern: /^\w+ \/receiver(?:\/|$)/, handle, errorBody },
    ];
  }
}
