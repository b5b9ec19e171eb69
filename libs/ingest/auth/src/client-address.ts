import { isIP } from 'node:net';
import { withoutPort, type AddressList } from './addresses.js';

/**
 * The nearest hop that is not a trusted proxy. Each proxy appends the address of its peer, so
 * `X-Forwarded-For` is read from the right, and whatever the client wrote itself is never reached.
 * A hop that is not an address gives `unknown`, which no list holds.
 */
export function clientAddress(
  socketAddress: string | undefined,
  forwardedFor: string | string[] | undefined,
  trustedProxies: AddressList,
): string {
  let address = socketAddress ?? '';
  const hops = forwardedFor ? String(forwardedFor).split(',') : [];
  while (hops.length > 0 && trustedProxies.has(address)) address = withoutPort((hops.pop() ?? '').trim());
  return isIP(address) === 0 ? 'unknown' : address.replace(/^::ffff:(?=\d+\.)/i, '');
}
