import { hmacVerifier } from '../hmac.js';
import type { SignatureScheme } from '../signature-scheme.js';

export const shopify: SignatureScheme = {
  name: 'shopify',
  idHeader: ['x-shopify-webhook-id', 'shopify-webhook-id'],
  verifier: hmacVerifier({
    header: 'X-Shopify-Hmac-SHA256',
    fallbackHeader: 'Shopify-Hmac-SHA256',
    encoding: 'base64',
    parse: (signature) => ({ signatures: [signature] }),
  }),
};
