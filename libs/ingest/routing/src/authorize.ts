import { checkBrowserOrigin, tokenMatches } from '#ingest/auth';
import { BadInput } from '#platform/core';
import type { TokenSetting } from '#platform/runtime';
import type { FastifyRequest } from 'fastify';

/** Throws unless the request has one of the setting's tokens. With no token set, it refuses only cross-site requests. */
export function authorize({ headers, server }: FastifyRequest, setting: TokenSetting): void {
  const tokens = server.settings[setting];
  if (tokens.length === 0) return checkBrowserOrigin(headers, server.settings.PRECEDENT_ALLOWED_HOSTS);
  if (tokenMatches(headers.authorization, tokens)) return;
  throw unauthorized(Boolean(headers.authorization), `Send the value of ${setting} as "Authorization: Bearer TOKEN".`);
}

export function unauthorized(sentToken: boolean, remedy: string): BadInput {
  const message = sentToken ? 'The token is not accepted here.' : 'This route needs a token.';
  return new BadInput('unauthorized', message, { field: 'Authorization', remedy, status: 401 });
}
