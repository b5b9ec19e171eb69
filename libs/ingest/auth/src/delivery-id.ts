import { isUtf8 } from 'node:buffer';
import type { IncomingHttpHeaders } from 'node:http';
import type { JsonObject } from '#platform/core';
import { headerOf } from './header.js';
import type { SignatureScheme } from './schemes.js';

const ID_HEADERS: Partial<Record<SignatureScheme, string>> = {
  'standard-webhooks': 'webhook-id',
  github: 'x-github-delivery',
  zendesk: 'x-zendesk-webhook-invocation-id',
  shopify: 'x-shopify-webhook-id',
};
const ANY_ID_HEADER = Object.values(ID_HEADERS);

/** What the sender calls this delivery; it stays the same when the sender retries. */
export function deliveryIdOf(
  headers: IncomingHttpHeaders,
  scheme?: SignatureScheme,
  body?: JsonObject,
): string | undefined {
  // The IETF draft puts the key in quotes and most senders do not.
  const key = textHeader(headers, 'idempotency-key')?.replace(/^"(.*)"$/, '$1');
  if (key) return key;
  if (scheme === 'stripe') return typeof body?.id === 'string' && body.id !== '' ? body.id : undefined;

  const own = scheme && ID_HEADERS[scheme];
  const name = (own ? [own] : ANY_ID_HEADER).find((header) => headerOf(headers, header));
  return name && textHeader(headers, name);
}

/** Node reads headers as Latin-1, whereas most clients write them as UTF-8. */
function textHeader(headers: IncomingHttpHeaders, name: string): string | undefined {
  const value = headerOf(headers, name);
  if (!value || !/[\x80-\xff]/.test(value)) return value;
  const bytes = Buffer.from(String(headers[name]), 'latin1');
  return isUtf8(bytes) ? bytes.toString().trim() : value;
}
