import { timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { BadInput } from '#platform/core';
import { headerOf } from './header.js';
import { hmac, SCHEMES, type InFlightMessage, type SignatureScheme } from './schemes.js';

/** Throws a 401 unless the body, exactly as it arrived, is signed. `now` is in milliseconds. */
export type Verifier = (raw: Buffer, headers: IncomingHttpHeaders, now?: number) => void;

const TOLERANCE_SECONDS = 300;

/** Any of the secrets may have signed, which allows rotation. Throws at once if none is usable. */
export function signatureVerifier(name: SignatureScheme, secrets: string[]): Verifier {
  const scheme = SCHEMES[name];
  const keys = secrets.flatMap((secret) => (secret.trim() === '' ? [] : [scheme.keyOf(secret.trim())]));
  if (keys.length === 0) {
    throw new BadInput('bad_secret', `There is no secret to check ${name} signatures with.`, {
      field: 'secret_env',
      remedy: "Set the variable that the pipeline's signature.secret_env names.",
    });
  }

  return (raw, headers, now = Date.now()) => {
    const header = (field: string): string => headerOf(headers, field) ?? refuseUnsigned(name, field);
    const { prefix, signatures, sentAt } = scheme.claimOf(header(scheme.signatureHeader), header);
    const sent = signatures.map((signature) => Buffer.from(signature, scheme.encoding));
    const signed = keys.some((key) => {
      const expected = hmac(key, prefix, raw);
      return sent.some((signature) => signature.length === expected.length && timingSafeEqual(signature, expected));
    });
    if (!signed) {
      throw new BadInput('bad_signature', `The ${scheme.signatureHeader} header does not match the body.`, {
        field: scheme.signatureHeader,
        remedy: 'Check that the sender and the pipeline share a secret, and that no proxy changes the body.',
        status: 401,
      });
    }
    checkAge(sentAt, now);
  };
}

function refuseUnsigned(name: SignatureScheme, field: string): never {
  throw new BadInput('missing_signature', `The ${field} header is missing.`, {
    field,
    remedy: `Sign the request: this pipeline takes only ${name} signatures.`,
    status: 401,
  });
}

function checkAge(sentAt: InFlightMessage['sentAt'], now: number): void {
  if (!sentAt || Math.abs(Math.floor(now / 1000) - Number(sentAt.seconds)) <= TOLERANCE_SECONDS) return;
  throw new BadInput('stale_signature', `The signed time is not within ${TOLERANCE_SECONDS} seconds of ours.`, {
    field: sentAt.header,
    remedy: 'Sign each attempt with the current time in Unix seconds, and check both clocks.',
    status: 401,
  });
}
