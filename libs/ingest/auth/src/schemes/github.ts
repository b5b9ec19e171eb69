import { hmacVerifier, tagged } from '../hmac.js';
import type { SignatureScheme } from '../signature-scheme.js';

export const github: SignatureScheme = {
  name: 'github',
  idHeader: 'x-github-delivery',
  verifier: hmacVerifier({
    header: 'X-Hub-Signature-256',
    encoding: 'hex',
    parse: (signature) => ({ signatures: tagged([signature], 'sha256=') }),
  }),
};
