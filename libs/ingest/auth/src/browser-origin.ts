import type { IncomingHttpHeaders } from 'node:http';
import { BadInput } from '#platform/core';
import { isLoopback, withoutPort } from './addresses.js';
import { httpHeader } from './header.js';

/** Keeps foreign web pages away from a route that has no token. Throws a 403. */
export function checkBrowserOrigin(headers: IncomingHttpHeaders, allowedHosts: string[]): void {
  // A page whose own name was made to resolve to this machine is same-origin, and only its Host header shows that.
  const host = httpHeader(headers, 'host')?.toLowerCase() ?? '';
  if (!isLoopback(host) && !allowedHosts.some((allowed) => matchesHost(allowed.toLowerCase(), host))) {
    throw new BadInput('foreign_host', 'The Host header names neither this machine nor an allowed host.', {
      field: 'Host',
      remedy: 'Use localhost or 127.0.0.1, add the name to PRECEDENT_ALLOWED_HOSTS, or set a token.',
      status: 403,
    });
  }

  const origin = httpHeader(headers, 'origin');
  if (origin !== undefined && !isOriginOf(origin, host)) throw foreignPage('Origin');

  // Images and scripts are fetched without an Origin. Another port of this machine counts as `same-site`.
  const site = httpHeader(headers, 'sec-fetch-site');
  if (site !== undefined && site !== 'same-origin' && site !== 'none') throw foreignPage('Sec-Fetch-Site');
}

/** An entry with no port allows every port. */
function matchesHost(allowed: string, host: string): boolean {
  return allowed === host || allowed.replace(/^\[(.*)\]$/, '$1') === withoutPort(host);
}

function isOriginOf(origin: string, host: string): boolean {
  const url = URL.parse(origin);
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') return false;
  return url.host === URL.parse(`${url.protocol}//${host}`)?.host;
}

function foreignPage(field: string): BadInput {
  return new BadInput('foreign_origin', 'The request came from a web page at another address.', {
    field,
    remedy: 'Send it from a server or from the console, or set a token and send that.',
    status: 403,
  });
}
