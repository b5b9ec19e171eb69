import type { SignatureSpec } from '#contracts/pipeline';
import { BadInput } from '#platform/core';
import * as registered from './schemes/registered.js';
import { badSignatureKeys, type SignatureScheme, type Verifier } from './signature-scheme.js';

export const SIGNATURE_SCHEMES: SignatureScheme[] = Object.values(registered);

/** Any of the secrets may have signed, which allows rotation. Throws at once if none is usable. */
export function signatureVerifier(signature: SignatureSpec, secrets: string[]): Verifier {
  const scheme = SIGNATURE_SCHEMES.find(({ name }) => name === signature.scheme)!;
  const foreign = SIGNATURE_SCHEMES.flatMap(({ keys = {} }) => Object.keys(keys)).find(
    (key) => signature[key] !== undefined && !scheme.keys?.[key],
  );
  if (foreign)
    throw badSignatureKeys(`The ${scheme.name} scheme takes no ${foreign}.`, 'Remove it, or change the scheme.');

  const given = secrets.map((secret) => secret.trim()).filter(Boolean);
  if (given.length > 0) return scheme.verifier(given, signature);
  throw new BadInput('bad_secret', `There is no secret to check ${signature.scheme} signatures with.`, {
    field: 'secret_env',
    remedy: "Set the variable that the pipeline's signature.secret_env names.",
  });
}
