const PARAMETER = /;\s*([\w-]+)\s*=\s*(?:"([^"]*)"|([^;\s]*))/g;

/** A parameter of a header such as `text/plain; charset="utf-8"`. */
export function headerParameter(header: string, name: string): string | undefined {
  if (!header.includes(';')) return undefined;
  for (const [, key, quoted, bare] of header.matchAll(PARAMETER)) {
    if (key?.toLowerCase() === name) return (quoted ?? bare) || undefined;
  }
  return undefined;
}
