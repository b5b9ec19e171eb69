import { hmacVerifier, valuesWithPrefix } from '../hmac.js';
import type { SignatureScheme } from '../signature-scheme.js';

const TIMESTAMP = 'X-Slack-Request-Timestamp';

export const slack: SignatureScheme = {
  name: 'slack',
  idField: 'event_id',
  verifier: hmacVerifier({
    header: 'X-Slack-Signature',
    encoding: 'hex',
    parse(signature, header) {
      const sentAt = { seconds: header(TIMESTAMP), header: TIMESTAMP };
      return { prefix: `v0:${sentAt.seconds}:`, signatures: valuesWithPrefix([signature], 'v0='), sentAt };
    },
  }),
};
