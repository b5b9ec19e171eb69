import type { Pipeline } from '#contracts/pipeline';
import { foldFieldName, type DecodedBody } from '#ingest/formats';
import { BadInput } from '#platform/core';
import type { FastifyReply, FastifyRequest } from 'fastify';

/** Microsoft Graph tests a subscription's URL with `?validationToken=` and no body. */
export function graphChallenge({ query, body }: FastifyRequest): string | undefined {
  const { validationToken } = query as { validationToken?: unknown };
  const empty = !(body as Buffer | undefined)?.length;
  return empty && typeof validationToken === 'string' && validationToken !== '' ? validationToken : undefined;
}

/** Slack tests a request URL with `url_verification`. From another sender, a body with a text field is an event. */
export function slackChallenge(pipeline: Pipeline, { batch, items: [item] }: DecodedBody): string | undefined {
  if (batch || !item || item instanceof BadInput) return undefined;
  if (item.type !== 'url_verification' || typeof item.challenge !== 'string') return undefined;
  const rootOf = (path: string): string => foldFieldName(path.split('.')[0] ?? path);
  const sent = new Set(Object.keys(item).map(rootOf));
  const isEvent = pipeline.signature?.scheme !== 'slack' && pipeline.text.some((path) => sent.has(rootOf(path)));
  return isEvent ? undefined : item.challenge;
}

/** The challenge must come back unchanged, so the headers are what keeps a browser from reading it as markup. */
export async function answerChallenge(reply: FastifyReply, challenge: string): Promise<void> {
  await reply
    .status(200)
    .type('text/plain; charset=utf-8')
    .headers({ 'x-content-type-options': 'nosniff', 'content-security-policy': "default-src 'none'; sandbox" })
    .send(challenge);
}
