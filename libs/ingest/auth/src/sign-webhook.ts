import { hmac, SCHEMES } from './schemes.js';

/** The Standard Webhooks headers for an outbound call. `id` goes into a header, so it should be ASCII. */
export function signWebhook(
  secret: string,
  id: string,
  timestampSeconds: number,
  body: string | Uint8Array,
): Record<string, string> {
  const timestamp = String(Math.floor(timestampSeconds));
  const signature = hmac(SCHEMES['standard-webhooks'].keyOf(secret), `${id}.${timestamp}.`, body);
  return {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${signature.toString('base64')}`,
  };
}
