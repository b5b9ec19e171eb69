import type { IncomingHttpHeaders } from 'node:http';
import type { SignatureSpec } from '#contracts/pipeline';
import { BadInput, type Json } from '#platform/core';
import type { z } from 'zod';

/**
 * Throws a 401 unless the body, exactly as it arrived, is signed. `now` is in milliseconds. `fieldValues` is what the
 * body's events hold in the field that `signature.field` names.
 */
export type Verifier = (
  raw: Buffer,
  headers: IncomingHttpHeaders,
  now?: number,
  fieldValues?: (Json | undefined)[],
) => void;

/** How one kind of sender proves who it is. See docs/extending.md. */
export interface SignatureScheme {
  name: string;
  /** Its own keys under a pipeline's `signature`. */
  keys?: z.ZodRawShape;
  /** The header, or else the field of the body, that holds the sender's id of a delivery. */
  idHeader?: string | string[];
  idField?: string;
  /** Accepts any of the secrets. It throws at once if one is unusable, which is the scheme's check. */
  verifier(secrets: string[], signature: SignatureSpec): Verifier;
}

export function badSignatureKeys(message: string, remedy: string): BadInput {
  return new BadInput('bad_signature_keys', message, { field: 'signature', remedy });
}
