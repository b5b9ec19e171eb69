import type { ActionPreview } from '#contracts/api';

/** An action's request as it would go over the wire, or why there is none. */
export function describeAction({ action, request, error }: ActionPreview): string {
  if (!request) return `${action}: ${error}`;
  const headers = Object.entries(request.headers).map(([name, value]) => `${name}: ${value}`);
  const precondition = request.only_if ? `Only if, after a GET: ${request.only_if}` : [];
  return [`${action}: ${request.method} ${request.url}`, ...headers, request.body ?? [], precondition]
    .flat()
    .join('\n  ');
}
