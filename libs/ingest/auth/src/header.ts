import type { IncomingHttpHeaders } from 'node:http';

/** A header's value by its name in any letter case; undefined when it is absent or blank. */
export function headerOf(headers: IncomingHttpHeaders, name: string): string | undefined {
  const value = headers[name.toLowerCase()];
  return (Array.isArray(value) ? value.join(', ') : value)?.trim() || undefined;
}
