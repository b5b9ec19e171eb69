import { createHmac, timingSafeEqual } from 'node:crypto';
import { BadInput } from '#platform/core';
import { httpHeader } from './header.js';
import type { SignatureScheme } from './signature-scheme.js';

const TOLERANCE_SECONDS = 300;

interface ParsedSignature {
  /** Signed ahead of the body. */
  prefix?: string;
  signatures: string[];
  /** Present in the schemes that limit a request's age. */
  sentAt?: { seconds: string; header: string };
}

interface HmacFormat {
  header: string;
  /** Read when the request lacks `header`. */
  fallbackHeader?: string;
  /** SHA-256 unless given. */
  algorithm?: string | undefined;
  encoding: 'hex' | 'base64';
  /** Without it, the key is the secret as given. */
  keyOf?: (secret: string) => Buffer;
  /** `header` refuses a request that lacks the header asked for. */
  parse: (signature: string, header: (name: string) => string) => ParsedSignature;
}

/** The verifier of a scheme that signs the body with an HMAC. */
export function hmacVerifier(format: HmacFormat): SignatureScheme['verifier'] {
  return (secrets, { scheme }) => {
    const keys = secrets.map((secret) => format.keyOf?.(secret) ?? Buffer.from(secret));
    return (raw, headers, now = Date.now()) => {
      const header = (field: string): string => httpHeader(headers, field) ?? refuseUnsigned(scheme, field);
      const name = [format.header, format.fallbackHeader].find((it) => it && httpHeader(headers, it)) ?? format.header;
      const { prefix = '', signatures, sentAt } = format.parse(header(name), header);
      const sent = signatures.map((signature) => Buffer.from(signature, format.encoding));
      const signed = keys.some((key) => {
        const expected = hmac(key, prefix, raw, format.algorithm);
        return sent.some((signature) => signature.length === expected.length && timingSafeEqual(signature, expected));
      });
      if (!signed) {
        throw new BadInput('bad_signature', `The ${name} header does not match the body.`, {
          field: name,
          remedy: 'Check that the sender and the pipeline share a secret, and that no proxy changes the body.',
          status: 401,
        });
      }
      checkAge(sentAt, now);
    };
  };
}

export function hmac(key: Buffer, prefix: string, body: string | Uint8Array, algorithm = 'sha256'): Buffer {
  // The prefix is made of header values, which Node reads and writes as Latin-1.
  return createHmac(algorithm, key).update(prefix, 'latin1').update(body).digest();
}

/** The parts that start with `tag`, without it. */
export function valuesWithPrefix(parts: string[], tag: string): string[] {
  return parts.map((part) => part.trim()).flatMap((part) => (part.startsWith(tag) ? part.slice(tag.length) : []));
}

function refuseUnsigned(name: string, field: string): never {
  throw new BadInput('missing_signature', `The ${field} header is missing.`, {
    field,
    remedy: `Sign the request: this pipeline takes only ${name} signatures.`,
    status: 401,
  });
}

function checkAge(sentAt: ParsedSignature['sentAt'], now: number): void {
  if (!sentAt || Math.abs(Math.floor(now / 1000) - Number(sentAt.seconds)) <= TOLERANCE_SECONDS) return;
  throw new BadInput('stale_signature', `The signed time is not within ${TOLERANCE_SECONDS} seconds of ours.`, {
    field: sentAt.header,
    remedy: 'Sign each attempt with the current time in Unix seconds, and check both clocks.',
    status: 401,
  });
}
