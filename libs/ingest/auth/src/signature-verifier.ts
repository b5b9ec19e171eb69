import type { Signature } from '#contracts/pipeline';
import { BadInput } from '#platform/core';
import * as registered from './schemes/registered.js';
import type { SignatureScheme, Verifier } from './signature-scheme.js';

export const SIGNATURE_SCHEMES: SignatureScheme[] = Object.values(registered);

/** Any of the secrets may have signed, which allows rotation. Throws at once if none is usable. */
export function signatureVerifier(signature: Signature, secrets: string[]): Verifier {
  const given = secrets.map((secret) => secret.trim()).filter(Boolean);
  if (given.length > 0)
    return SIGNATURE_SCHEMES.find(({ name }) => name === signature.scheme)!.verifier(given, signature);
  throw new BadInput('bad_secret', `There is no secret to check ${signature.scheme} signatures with.`, {
    field: 'secret_env',
    remedy: "Set the variable that the pipeline's signature.secret_env names.",
  });
}
