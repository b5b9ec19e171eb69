import { signWebhook } from '#ingest/auth';
import { httpFault, messageOf } from '#platform/core';
import { send } from '#platform/http-client';
import { observeCall } from '#platform/telemetry';

export interface WebhookCall {
  /** The action's name, for messages: a URL can hold a secret. */
  action: string;
  url: string;
  secret: string;
  /** The same on every try, so that the receiver can ignore a repeat. */
  deliveryId: string;
  body: string;
}

/** Posts a Standard Webhooks message. A redirect is not followed, since it would take the event elsewhere. */
export function callWebhook({ action, url, secret, deliveryId, body }: WebhookCall): Promise<void> {
  const failure = {
    dependency: 'webhook',
    provider: `the webhook of action ${action}`,
    setupRemedy: "Check the action's url and secret.",
  } as const;
  return observeCall({ provider: 'webhook', operation: 'post' }, async () => {
    const headers = {
      'content-type': 'application/json',
      ...signWebhook(secret, deliveryId, Math.floor(Date.now() / 1000), body),
    };
    const reply = await send(url, { method: 'POST', headers, body, timeoutMs: 15_000, maxBytes: 1024 }).catch(
      (error: unknown) => {
        throw httpFault({ ...failure, status: undefined, detail: messageOf(error) });
      },
    );
    if (reply.status >= 300)
      throw httpFault({ ...failure, status: reply.status, retryAfter: reply.headers['retry-after'] });
  });
}
