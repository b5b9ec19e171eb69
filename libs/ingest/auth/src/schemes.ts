import { createHmac } from 'node:crypto';
import { BadInput } from '#platform/core';

export type SignatureScheme = 'standard-webhooks' | 'github' | 'zendesk' | 'shopify' | 'stripe';

/** What a request says about its own signing. */
export interface InFlightMessage {
  /** Signed ahead of the body. */
  prefix: string;
  signatures: string[];
  /** Present in the schemes that limit a request's age. */
  sentAt?: { seconds: string; header: string };
}

export interface Scheme {
  signatureHeader: string;
  encoding: 'hex' | 'base64';
  keyOf(secret: string): Buffer;
  /** `header` refuses a request that lacks the header asked for. */
  claimOf(signature: string, header: (name: string) => string): InFlightMessage;
}

const asGiven = (secret: string): Buffer => Buffer.from(secret);

function base64Key(secret: string): Buffer {
  const encoded = secret.replace(/^whsec_/, '');
  if (/^[\w+/-]{2,}={0,2}$/.test(encoded)) return Buffer.from(encoded, 'base64');
  throw new BadInput('bad_secret', 'A Standard Webhooks secret is not base64.', {
    field: 'secret_env',
    remedy: 'Set the variable to whsec_ followed by the key in base64.',
  });
}

function tagged(parts: string[], tag: string): string[] {
  return parts.map((part) => part.trim()).flatMap((part) => (part.startsWith(tag) ? part.slice(tag.length) : []));
}

export const SCHEMES: Record<SignatureScheme, Scheme> = {
  'standard-webhooks': {
    signatureHeader: 'webhook-signature',
    encoding: 'base64',
    keyOf: base64Key,
    claimOf(signature, header) {
      const seconds = header('webhook-timestamp');
      return {
        prefix: `${header('webhook-id')}.${seconds}.`,
        signatures: tagged(signature.split(' '), 'v1,'),
        sentAt: { seconds, header: 'webhook-timestamp' },
      };
    },
  },
  github: {
    signatureHeader: 'X-Hub-Signature-256',
    encoding: 'hex',
    keyOf: asGiven,
    claimOf: (signature) => ({ prefix: '', signatures: tagged([signature], 'sha256=') }),
  },
  zendesk: {
    signatureHeader: 'X-Zendesk-Webhook-Signature',
    encoding: 'base64',
    keyOf: asGiven,
    claimOf: (signature, header) => ({
      prefix: header('X-Zendesk-Webhook-Signature-Timestamp'),
      signatures: [signature],
    }),
  },
  shopify: {
    signatureHeader: 'X-Shopify-Hmac-SHA256',
    encoding: 'base64',
    keyOf: asGiven,
    claimOf: (signature) => ({ prefix: '', signatures: [signature] }),
  },
  stripe: {
    signatureHeader: 'Stripe-Signature',
    encoding: 'hex',
    // Stripe's secrets start with whsec_ too, but there it is part of the key.
    keyOf: asGiven,
    claimOf(signature) {
      const parts = signature.split(',');
      const [seconds = ''] = tagged(parts, 't=');
      return {
        prefix: `${seconds}.`,
        signatures: tagged(parts, 'v1='),
        sentAt: { seconds, header: 'Stripe-Signature' },
      };
    },
  },
};

export function hmac(key: Buffer, prefix: string, body: string | Uint8Array): Buffer {
  // The prefix is made of header values, which Node reads and writes as Latin-1.
  return createHmac('sha256', key).update(prefix, 'latin1').update(body).digest();
}
