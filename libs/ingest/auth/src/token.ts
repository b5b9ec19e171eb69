import { hash, timingSafeEqual } from 'node:crypto';

const BEARER = /^bearer[ \t]/i;

/** Whether an `Authorization` header carries one of the tokens. False when there are none. */
export function tokenMatches(authorization: string | undefined, tokens: string[]): boolean {
  if (!authorization || !BEARER.test(authorization)) return false;
  const token = authorization.slice('bearer '.length).trim();
  if (token === '') return false;

  // Digests have one length and every token is tried, so the time taken tells nothing about any of them.
  const sent = hash('sha256', token, 'buffer');
  return tokens.filter((known) => timingSafeEqual(sent, hash('sha256', known, 'buffer'))).length > 0;
}
