import { isUtf8 } from 'node:buffer';
import type { IncomingHttpHeaders } from 'node:http';
import type { JsonObject } from '#platform/core';
import { headerOf } from './header.js';
import { SIGNATURE_SCHEMES } from './signature-verifier.js';

/** For an unsigned pipeline. The order decides the id of a request that has several, so it must not change. */
const ID_HEADERS = ['webhook-id', 'x-github-delivery', 'x-zendesk-webhook-invocation-id', 'x-shopify-webhook-id'];

/** What the sender calls this delivery; it stays the same when the sender retries. */
export function deliveryIdOf(headers: IncomingHttpHeaders, scheme?: string, body?: JsonObject): string | undefined {
  // The IETF draft puts the key in quotes and most senders do not.
  const key = textHeader(headers, 'idempotency-key')?.replace(/^"(.*)"$/, '$1');
  if (key) return key;
  const { idHeader, idField } = SIGNATURE_SCHEMES.find(({ name }) => name === scheme) ?? {};
  if (idField) return (typeof body?.[idField] === 'string' && body[idField]) || undefined;
  const name = (idHeader ? [idHeader] : ID_HEADERS).find((header) => headerOf(headers, header));
  return name && textHeader(headers, name);
}

/** Node reads headers as Latin-1, whereas most clients write them as UTF-8. */
function textHeader(headers: IncomingHttpHeaders, name: string): string | undefined {
  const value = headerOf(headers, name);
  if (!value || !/[\x80-\xff]/.test(value)) return value;
  const bytes = Buffer.from(String(headers[name]), 'latin1');
  return isUtf8(bytes) ? bytes.toString().trim() : value;
}
