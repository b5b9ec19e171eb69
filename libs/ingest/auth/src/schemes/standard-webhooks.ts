import { BadInput } from '#platform/core';
import { hmac, hmacVerifier, valuesWithPrefix } from '../hmac.js';
import type { SignatureScheme } from '../signature-scheme.js';

export const standardWebhooks: SignatureScheme = {
  name: 'standard-webhooks',
  idHeader: 'webhook-id',
  verifier: hmacVerifier({
    header: 'webhook-signature',
    encoding: 'base64',
    keyOf,
    parse(signature, header) {
      const sentAt = { seconds: header('webhook-timestamp'), header: 'webhook-timestamp' };
      const prefix = `${header('webhook-id')}.${sentAt.seconds}.`;
      return { prefix, signatures: valuesWithPrefix(signature.split(' '), 'v1,'), sentAt };
    },
  }),
};

/** The headers for an outbound call. `id` goes into a header, so it should be ASCII. */
export function signWebhook(secret: string, id: string, seconds: number, body: string): Record<string, string> {
  const timestamp = String(Math.floor(seconds));
  const signature = hmac(keyOf(secret), `${id}.${timestamp}.`, body).toString('base64');
  return { 'webhook-id': id, 'webhook-timestamp': timestamp, 'webhook-signature': `v1,${signature}` };
}

function keyOf(secret: string): Buffer {
  const encoded = secret.replace(/^whsec_/, '');
  if (/^[\w+/-]{2,}={0,2}$/.test(encoded)) return Buffer.from(encoded, 'base64');
  throw new BadInput('bad_secret', 'A Standard Webhooks secret is not base64.', {
    field: 'secret_env',
    remedy: 'Set the variable to whsec_ followed by the key in base64.',
  });
}
