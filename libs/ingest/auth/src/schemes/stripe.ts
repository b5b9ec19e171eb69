import { hmacVerifier, valuesWithPrefix } from '../hmac.js';
import type { SignatureScheme } from '../signature-scheme.js';

export const stripe: SignatureScheme = {
  name: 'stripe',
  idField: 'id',
  verifier: hmacVerifier({
    // Stripe's secrets start with whsec_ too, but there it is part of the key.
    header: 'Stripe-Signature',
    encoding: 'hex',
    parse(signature) {
      const parts = signature.split(',');
      const [seconds = ''] = valuesWithPrefix(parts, 't=');
      const sentAt = { seconds, header: 'Stripe-Signature' };
      return { prefix: `${seconds}.`, signatures: valuesWithPrefix(parts, 'v1='), sentAt };
    },
  }),
};
