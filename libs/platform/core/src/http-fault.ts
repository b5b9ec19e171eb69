import { BadInput, Outage, type Dependency } from './faults.js';

export interface HttpFailure {
  dependency: Dependency;
  /** The provider as users know it, such as "Cohere". */
  provider: string;
  /** Undefined when no answer came: a refused connection, a cut reply or a time-out. */
  status: number | undefined;
  /** The provider's own error name or text, free of secrets and of the event's text. */
  detail?: string | undefined;
  /** The `Retry-After` header: seconds or an HTTP date. */
  retryAfter?: string | null | undefined;
  /** Set when this provider's status means "try again later", though it does not elsewhere. */
  transient?: boolean;
  /** What to check when the key, model or address is refused. */
  setupRemedy: string;
  cause?: unknown;
}

const BAD_REQUEST_STATUSES = new Set([400, 413, 422]);
const TRANSIENT_STATUSES = new Set([408, 409, 425, 429, 499]);

/** Classifies a failed provider call as an outage or bad input. Every adapter goes through here. */
export function httpFault(failure: HttpFailure): Outage | BadInput {
  const { dependency, provider, status, detail, cause } = failure;
  const what = status === undefined ? `${provider} did not answer` : `${provider} answered ${status}`;
  const message = detail ? `${what}: ${detail.slice(0, 300).replace(/\.$/, '')}.` : `${what}.`;

  if (status !== undefined && BAD_REQUEST_STATUSES.has(status)) {
    const remedy = 'Correct the event and send it again, or retry it with `precedent dead retry`.';
    return new BadInput('refused_by_provider', message, { remedy, cause });
  }
  const notApplied = status === undefined ? neverConnected(cause) : status === 503 || (status >= 400 && status < 499);
  if (status === undefined || status >= 500 || failure.transient || TRANSIENT_STATUSES.has(status)) {
    const remedy = `Events wait and are retried. If it lasts, check the status and quota of ${provider} and the network path to it.`;
    return new Outage(dependency, message, {
      remedy,
      retryAfterMs: parseRetryAfter(failure.retryAfter),
      notApplied,
      cause,
    });
  }
  return new Outage(dependency, message, { remedy: failure.setupRemedy, setup: true, notApplied, cause });
}

/** Node gathers the errors of a name's several addresses, and an SDK wraps the error that it got. */
function neverConnected(error: unknown): boolean {
  const { syscall, errors, cause } = (error ?? {}) as { syscall?: string; errors?: unknown[]; cause?: unknown };
  if (syscall === 'connect' || syscall === 'getaddrinfo') return true;
  return Array.isArray(errors) ? errors.every(neverConnected) : cause !== undefined && neverConnected(cause);
}

/** Reads a `Retry-After` header, which is seconds or an HTTP date. */
export function parseRetryAfter(header: string | null | undefined): number | undefined {
  if (!header) return undefined;
  const ms = Number.isNaN(Number(header)) ? Date.parse(header) - Date.now() : Number(header) * 1000;
  return Number.isFinite(ms) ? Math.max(0, ms) : undefined;
}
