import { isUtf8 } from 'node:buffer';
import type { IncomingHttpHeaders } from 'node:http';
import { headerName } from '#contracts/pipeline';

/** The key `header` of a pipeline's `signature`, which several schemes take. */
export const headerKey = headerName.optional().describe('The header that holds the signature or the secret.');

/** A header's value by its name in any letter case; undefined when it is absent or blank. */
export function httpHeader(headers: IncomingHttpHeaders, name: string): string | undefined {
  const value = headers[name.toLowerCase()];
  return (Array.isArray(value) ? value.join(', ') : value)?.trim() || undefined;
}

/** Node reads headers as Latin-1, whereas most clients write them as UTF-8. */
export function textHeader(headers: IncomingHttpHeaders, name: string): string | undefined {
  const value = httpHeader(headers, name);
  if (!value || !/[\x80-\xff]/.test(value)) return value;
  const bytes = Buffer.from(String(headers[name]), 'latin1');
  return isUtf8(bytes) ? bytes.toString().trim() : value;
}
