import type { IncomingHttpHeaders } from 'node:http';
import type { SignatureSpec } from '#contracts/pipeline';
import type { JsonObject } from '#platform/core';
import { httpHeader, textHeader } from './header.js';
import { SIGNATURE_SCHEMES } from './signature-verifier.js';

/** For an unsigned pipeline. The order decides the id of a request that has several, so it must not change. */
const ID_HEADERS = ['webhook-id', 'x-github-delivery', 'x-zendesk-webhook-invocation-id', 'x-shopify-webhook-id'];

/** What the sender calls this delivery; it stays the same when the sender retries. */
export function deliveryIdOf(
  headers: IncomingHttpHeaders,
  signature?: Pick<SignatureSpec, 'scheme' | 'id_header'>,
  body?: JsonObject,
): string | undefined {
  // The IETF draft puts the key in quotes and most senders do not.
  const key = textHeader(headers, 'idempotency-key')?.replace(/^"(.*)"$/, '$1');
  if (key) return key;
  if (signature?.id_header) return textHeader(headers, signature.id_header);
  const { idHeader, idField } = SIGNATURE_SCHEMES.find(({ name }) => name === signature?.scheme) ?? {};
  if (idField) return (typeof body?.[idField] === 'string' && body[idField]) || undefined;
  const name = (idHeader ? [idHeader].flat() : ID_HEADERS).find((header) => httpHeader(headers, header));
  return name && textHeader(headers, name);
}
