import { hmacVerifier, valuesWithPrefix } from '../hmac.js';
import type { SignatureScheme } from '../signature-scheme.js';

export const github: SignatureScheme = {
  name: 'github',
  idHeader: 'x-github-delivery',
  verifier: hmacVerifier({
    header: 'X-Hub-Signature-256',
    // Jira and Bitbucket send the same SHA-256 signature here. GitHub's SHA-1 in this header is not accepted.
    fallbackHeader: 'X-Hub-Signature',
    encoding: 'hex',
    parse: (signature) => ({ signatures: valuesWithPrefix([signature], 'sha256=') }),
  }),
};
