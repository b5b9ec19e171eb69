import type { Settlement } from '#contracts/messages';
import type { Fields } from '#platform/core';
import { requestDigest } from '#providers/outputs';
import type { Task } from './action-dispatcher.js';

/** Whether the request carries a field that, as of `settlement`, someone at the desk had set to another value. */
export function undoesReassignment({ action, record, delivery }: Task, settlement: Settlement | undefined): boolean {
  const { reassigned } = JSON.parse(settlement?.stateJson || '{}') as { reassigned?: Fields };
  if (!reassigned || !record.decision) return false;
  const decision = { ...record.decision, fields: { ...record.decision.fields, ...reassigned } };
  return (
    requestDigest(action, delivery.pipeline, { ...record, decision }) !==
    requestDigest(action, delivery.pipeline, record)
  );
}
