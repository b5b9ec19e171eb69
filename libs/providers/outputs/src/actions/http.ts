import { defineProvider, requireSetting } from '#contracts/settings';
import { BadInput, httpFault, messageOf, Outage, parseJson, truncate, type Json } from '#platform/core';
import { send, type HttpReply } from '#platform/http-client';
import { log, observeCall } from '#platform/telemetry';
import { AccessTokens } from './access-tokens.js';
import type { ActionKind, ActionSender } from './action-kind.js';
import { checkHttpKeys, httpKeys, type HttpKeys } from './http-keys.js';
import { basicCredentials, meetsPrecondition, renderRequest, type RenderedRequest } from './http-request.js';
import { maskSecrets } from './mask-secrets.js';

const [TIMEOUT_MS, MAX_REPLY_BYTES, MAX_QUOTED] = [15_000, 8192, 600];
const MAX_CURRENT_BYTES = 10 * 1024 * 1024;

/** The 4xx replies that are not this event's fault: a refused key, a time-out, a concurrent write or a rate limit. */
const RETRIED_STATUSES = new Set([401, 407, 408, 409, 423, 425, 429, 499]);

export const http: ActionKind<HttpKeys> = {
  keys: httpKeys,
  on: 'change',
  checkKeys: checkHttpKeys,
  isConditional: ({ only_if }) => only_if !== undefined,
  preview(keys, pipeline, record) {
    const { method, origin, path, headers, body } = renderRequest(keys, pipeline, record);
    return { method, url: origin + path, headers, body, only_if: keys.only_if };
  },
  provider: defineProvider({
    name: 'http',
    variables: {},
    describe: () => 'HTTP requests',
    create: (settings) => ({
      senderFor(action, keys, owner) {
        const variable = keys.token_env;
        return sender(action, keys, variable && checkToken(variable, requireSetting(settings, variable, owner).trim()));
      },
    }),
  }),
};

function checkToken(variable: string, token: string): string {
  if (/^[ -~]+$/.test(token)) return token;
  throw new BadInput('invalid_setting', `${variable} holds a line break or a character that is not ASCII.`, {
    field: variable,
    remedy: 'Copy the secret again.',
  });
}

function sender(action: string, keys: HttpKeys, secret: string | undefined): ActionSender {
  const accessTokens = keys.oauth && new AccessTokens(action, keys.oauth, secret!, quoter(keys, secret));
  return {
    async send({ pipeline, record }) {
      const token = accessTokens ? await beforeWriting(accessTokens.get()) : secret;
      const exchange = exchanger(action, keys, token, () => accessTokens?.forget());
      let current: Json | undefined;
      if (keys.only_if) {
        const look = renderRequest(
          { ...keys, method: 'GET', body: undefined, form: undefined },
          pipeline,
          record,
          token,
        );
        current = parseCurrent(action, await beforeWriting(exchange(look, MAX_CURRENT_BYTES)));
        if (!meetsPrecondition(keys, pipeline, record, current))
          return log.info(
            { pipeline: pipeline.name, trace_id: record.trace_id },
            `Action ${action} is not sent, as its only_if does not hold.`,
          );
      }
      await exchange(renderRequest(keys, pipeline, record, token, current), MAX_REPLY_BYTES);
    },
  };
}

/** However such a step fails, nothing has been written, so `on: once` may try again. */
function beforeWriting<T>(step: Promise<T>): Promise<T> {
  return step.catch((error: unknown) => {
    throw error instanceof Outage ? new Outage(error.dependency, error.message, { ...error, notApplied: true }) : error;
  });
}

function parseCurrent(action: string, text: string): Json {
  try {
    return parseJson(text);
  } catch {
    const message = `The receiver of action ${action} did not answer the GET for only_if with JSON.`;
    throw new BadInput('refused_by_provider', message, {
      remedy: 'Correct the url or remove only_if, then run `precedent dead retry`.',
    });
  }
}

function quoter(keys: HttpKeys, token: string | undefined): (text: string) => string {
  const secrets = token ? [token, btoa(token), ...(keys.basic ? [basicCredentials(keys.basic, token)] : [])] : [];
  return (text) =>
    truncate(
      maskSecrets(text.slice(0, MAX_REPLY_BYTES), secrets)
        .replace(/[\s\p{Cc}]+/gu, ' ')
        .trim(),
      MAX_QUOTED,
    );
}

/** A redirect is not followed, since it would take the secret elsewhere. Messages name the action, never its URL. */
function exchanger(
  action: string,
  keys: HttpKeys,
  token: string | undefined,
  onUnauthorized: () => void,
): (request: RenderedRequest, maxBytes: number) => Promise<string> {
  const quote = quoter(keys, token);
  const failure = {
    dependency: 'http',
    provider: `The receiver of action ${action}`,
    setupRemedy: `Check ${keys.token_env ?? 'token_env'} and how the action sends it.`,
  };

  function faultOf(reply: HttpReply): Error {
    const { status } = reply;
    const [detail, retryAfter] = [quote(reply.text), retryAfterOf(reply)];
    // GitHub answers 403 at its rate limits.
    const throttled = status === 423 || (status === 403 && retryAfter !== undefined);
    if (throttled || status >= 500 || RETRIED_STATUSES.has(status))
      return httpFault({ ...failure, status, detail, retryAfter, transient: throttled });
    const remedy =
      status < 400
        ? 'Redirects are not followed. Give the action the final url, then run `precedent dead retry`.'
        : 'Mend the cause, then run `precedent dead retry`.';
    const quoted = detail && `: ${detail.replace(/\.$/, '')}`;
    return new BadInput('refused_by_provider', `${failure.provider} answered ${status}${quoted}.`, { remedy });
  }

  return ({ origin, headers, body, ...request }, maxBytes) => {
    if (body !== undefined) headers['content-length'] = String(Buffer.byteLength(body));
    return observeCall({ provider: 'http', operation: request.method.toLowerCase() }, async () => {
      const limits = { timeoutMs: TIMEOUT_MS, maxBytes };
      const reply = await send(origin, { ...request, headers, body, ...limits }).catch((cause: unknown) => {
        throw httpFault({ ...failure, status: undefined, detail: quote(messageOf(cause)), cause });
      });
      if (reply.status === 401) onUnauthorized();
      if (reply.status >= 300) throw faultOf(reply);
      return reply.text;
    });
  };
}

function retryAfterOf({ headers }: HttpReply): string | undefined {
  const reset = headers['x-ratelimit-remaining'] === '0' ? Number(headers['x-ratelimit-reset']) : NaN;
  return headers['retry-after'] ?? (reset ? new Date(reset * 1000).toUTCString() : undefined);
}
