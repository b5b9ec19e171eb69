import { secretFieldOf, type Pipeline } from '#contracts/pipeline';
import { memberAt, type JsonObject } from '#platform/core';

/** Deletes the sender's secret in place, whichever way the event came, so that it is neither stored nor fingerprinted. */
export function removeSecret(pipeline: Pipeline, payload: JsonObject): void {
  const field = secretFieldOf(pipeline);
  for (const path of field === undefined ? [] : [field, `envelope.${field}`]) {
    const member = memberAt(payload, path);
    if (member) delete member.parent[member.key];
  }
}
