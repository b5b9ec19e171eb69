import { BlockList, isIP } from 'node:net';
import { BadInput } from '#platform/core';

export interface AddressList {
  has(ip: string): boolean;
}

const familyOf = (version: number): 'ipv4' | 'ipv6' => (version === 4 ? 'ipv4' : 'ipv6');

/** Addresses and CIDR ranges. An IPv4 address and its `::ffff:` form are the same; an empty list holds nothing. */
export function addressList(entries: string[]): AddressList {
  if (entries.length === 0) return { has: () => false };
  const list = new BlockList();
  for (const entry of entries) {
    const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(entry.trim()) ?? [];
    const version = isIP(address);
    const bits = version === 4 ? 32 : 128;
    if (version === 0 || Number(prefix) > bits) {
      throw new BadInput('bad_address', `"${entry}" is not an IP address or range.`, {
        field: entry,
        remedy: 'Write it as 203.0.113.7, 10.0.0.0/8 or 2001:db8::/32.',
      });
    }
    list.addSubnet(address, Number(prefix ?? bits), familyOf(version));
  }
  return {
    has(ip) {
      const version = isIP(ip);
      return version !== 0 && list.check(ip, familyOf(version));
    },
  };
}

/** The host alone, out of `host`, `host:port`, `[ipv6]`, `[ipv6]:port` or a bare IPv6 address. */
export function withoutPort(authority: string): string {
  const [, bracketed, plain] = /^(?:\[([^\]]+)\]|([^:]+))(?::\d{1,5})?$/.exec(authority) ?? [];
  return bracketed ?? plain ?? authority;
}

const LOOPBACK = addressList(['127.0.0.0/8', '::1']);

/** Whether a name or address, with or without a port, can only mean this machine. */
export function isLoopback(host: string): boolean {
  const name = withoutPort(host).toLowerCase();
  return name === '127.0.0.1' || name === 'localhost' || name === 'localhost.' || LOOPBACK.has(name);
}
