import { BadInput, textOf } from '#platform/core';
import { z } from 'zod';
import { headerKey, textHeader } from '../header.js';
import { badSignatureKeys, type SignatureScheme } from '../signature-scheme.js';
import { secretMatches } from '../token.js';

/** The secret itself, in a header (Telegram, GitLab) or in a field of the body (Ko-fi, Microsoft Graph). */
export const secret: SignatureScheme = {
  name: 'secret',
  keys: {
    header: headerKey,
    field: z.string().min(1).optional().describe('The field that holds the secret. It is never stored.'),
  },
  verifier(secrets, { header, field }) {
    const name = header ?? field;
    if (typeof name !== 'string' || (header && field)) {
      throw badSignatureKeys(
        'The secret scheme needs either a header or a field.',
        'Name the one that holds the secret.',
      );
    }
    const place = header ? `The ${name} header` : `The field ${name}`;
    const refusal = (code: string, reason: string, remedy: string): BadInput =>
      new BadInput(code, `${place} ${reason}.`, { field: name, remedy, status: 401 });

    return (_raw, headers, _now, fieldValues = []) => {
      const sent = (header ? [textHeader(headers, name)] : fieldValues).map((value) => textOf(value).trim());
      if (sent.length === 0 || sent.includes('')) {
        throw refusal('missing_signature', 'is missing', "Send the pipeline's secret in it.");
      }
      if (!sent.every((value) => secretMatches(value, secrets))) {
        throw refusal('bad_signature', 'does not hold the secret', 'Check that the sender and the pipeline share one.');
      }
    };
  },
};
