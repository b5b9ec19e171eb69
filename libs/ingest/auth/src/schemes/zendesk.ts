import { hmacVerifier } from '../hmac.js';
import type { SignatureScheme } from '../signature-scheme.js';

export const zendesk: SignatureScheme = {
  name: 'zendesk',
  idHeader: 'x-zendesk-webhook-invocation-id',
  verifier: hmacVerifier({
    header: 'X-Zendesk-Webhook-Signature',
    encoding: 'base64',
    parse: (value, header) => ({ prefix: header('X-Zendesk-Webhook-Signature-Timestamp'), signatures: [value] }),
  }),
};
