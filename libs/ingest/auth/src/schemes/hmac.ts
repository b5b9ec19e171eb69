import { z } from 'zod';
import { headerKey } from '../header.js';
import { hmacVerifier, valuesWithPrefix } from '../hmac.js';
import { badSignatureKeys, type SignatureScheme } from '../signature-scheme.js';

const keys = {
  header: headerKey,
  algorithm: z.enum(['sha1', 'sha256', 'sha384', 'sha512']).optional().describe('The hash; sha256 by default.'),
  encoding: z.enum(['hex', 'base64']).optional().describe('How the signature is written; hex by default.'),
  prefix: z.string().optional().describe('What stands before the signature, such as sha256=.'),
};

/** Any HMAC of the body alone, as Jira and LINE send. */
export const hmac: SignatureScheme = {
  name: 'hmac',
  keys,
  verifier(secrets, signature) {
    const { header, algorithm, encoding = 'hex', prefix = '' } = z.object(keys).parse(signature);
    if (!header) throw badSignatureKeys('The hmac scheme needs a header.', 'Name the one that holds the signature.');
    const parse = (value: string): { signatures: string[] } => ({ signatures: valuesWithPrefix([value], prefix) });
    return hmacVerifier({ header, algorithm, encoding, parse })(secrets, signature);
  },
};
