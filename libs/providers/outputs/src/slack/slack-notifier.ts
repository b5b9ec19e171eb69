import { setTimeout as sleep } from 'node:timers/promises';
import { BadInput, httpFault, messageOf, Outage } from '#platform/core';
import { leanFetch } from '#platform/http-client';
import { observeCall } from '#platform/telemetry';
import { LogLevel, WebAPIHTTPError, WebAPIPlatformError, WebAPIRateLimitedError, WebClient } from '@slack/web-api';
import type { Notifier } from './notifier.js';
import { slackText } from './slack-text.js';

const TIMEOUT_MS = 15_000;
const GAP_MS = 1000;

const FAILURE = {
  dependency: 'slack',
  provider: 'Slack',
  setupRemedy: 'Check SLACK_BOT_TOKEN, that it has the scope chat:write, and SLACK_BASE_URL.',
} as const;

const PASSES_BY_ITSELF = /^(rate_?limited|service_unavailable|request_timeout|internal_error|fatal_error)$/;
const BLAMES_THE_MESSAGE = /^(msg_too_long|no_text)$/;
const BLAMES_THE_CHANNEL = /channel|^is_archived$|^restricted_action/;

export class SlackNotifier implements Notifier {
  readonly #client: WebClient;
  /** For each channel, the time at which the last post in line is over. */
  readonly #lastPost = new Map<string, Promise<number>>();

  constructor(token: string, slackApiUrl: string) {
    this.#client = new WebClient(token, {
      slackApiUrl,
      retryConfig: { retries: 0 },
      rejectRateLimitedCalls: true,
      logLevel: LogLevel.ERROR,
      fetch: leanFetch(TIMEOUT_MS),
    });
  }

  post(channel: string, text: string): Promise<void> {
    const posted = this.#postAfter(this.#lastPost.get(channel), channel, text);
    const now = (): number => performance.now();
    this.#lastPost.set(channel, posted.then(now, now));
    return posted;
  }

  check(): Promise<string> {
    return observeCall({ provider: 'slack', operation: 'check' }, async () => {
      try {
        const { user, team } = await this.#client.auth.test();
        return `Signed in to ${team} as ${user}.`;
      } catch (error) {
        if (!(error instanceof WebAPIHTTPError && error.statusCode === 404)) throw faultOf(error);
      }
      // A gateway may pass on nothing but posts. One to no channel gets past the token and is seen by nobody.
      await this.#client.chat.postMessage({ channel: '', text: 'test' }).catch((error: unknown) => {
        if (!(error instanceof WebAPIPlatformError && error.data.error === 'channel_not_found')) throw faultOf(error);
      });
      return 'The token is accepted.';
    });
  }

  async #postAfter(previous: Promise<number> | undefined, channel: string, text: string): Promise<void> {
    if (previous) await sleep(Math.max(0, Math.ceil((await previous) + GAP_MS - performance.now())));
    await observeCall({ provider: 'slack', operation: 'post' }, () =>
      this.#client.chat
        .postMessage({
          channel,
          text: slackText(text),
          mrkdwn: false,
          parse: 'none',
          link_names: false,
          unfurl_links: false,
          unfurl_media: false,
        })
        .catch((error: unknown) => Promise.reject(faultOf(error, channel))),
    );
  }
}

function faultOf(error: unknown, channel?: string): Error {
  if (error instanceof WebAPIPlatformError) return refusalOf(error.data.error, channel);
  if (error instanceof WebAPIRateLimitedError) {
    return httpFault({ ...FAILURE, status: 429, retryAfter: String(error.retryAfter) });
  }
  if (error instanceof WebAPIHTTPError) {
    return httpFault({ ...FAILURE, status: error.statusCode, retryAfter: error.headers['retry-after'] });
  }
  return httpFault({ ...FAILURE, status: undefined, detail: messageOf(error) });
}

/** Slack refuses with status 200 and a name. A name that is not known to pass needs a person. */
function refusalOf(given: string | undefined, channel: string | undefined): Error {
  // The SDK puts a whole body that is not JSON in place of the name.
  const name = given !== undefined && /^\w{1,64}$/.test(given) ? given : 'an unreadable reply';
  const message = `Slack refused with ${name}.`;
  if (BLAMES_THE_MESSAGE.test(name)) {
    return new BadInput('refused_by_provider', message, { remedy: 'Change the message.' });
  }
  if (PASSES_BY_ITSELF.test(name)) {
    return new Outage('slack', message, {
      remedy: 'Messages wait and are retried. If it lasts, check the status of Slack.',
    });
  }
  const remedy = BLAMES_THE_CHANNEL.test(name)
    ? `Check that ${channel} exists and is not archived, and invite the bot to it.`
    : FAILURE.setupRemedy;
  return new Outage('slack', message, { remedy, setup: true });
}
