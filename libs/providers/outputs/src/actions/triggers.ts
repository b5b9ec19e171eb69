import type { EventOutcome, RequestPreview } from '#contracts/api';
import type { Action, ActionTrigger, Pipeline } from '#contracts/pipeline';
import { decidedFields, digest } from '#platform/core';
import type { ActionKind } from './action-kind.js';
import * as actionKinds from './registered.js';

export const ACTION_KINDS: ActionKind[] = Object.values(actionKinds);

export function kindOf(action: Action): ActionKind {
  return ACTION_KINDS.find(({ provider }) => provider.name in action)!;
}

export function triggerOf(action: Action): ActionTrigger {
  return action.on ?? kindOf(action).on ?? 'settlement';
}

/** False if one request, once it has landed, can keep the event's next from being sent. */
export function canFollowItself(action: Action): boolean {
  const kind = kindOf(action);
  return triggerOf(action) !== 'once' && !kind.isConditional?.(action[kind.provider.name]);
}

/** Undefined for a kind that has no preview. Throws `BadInput` if the request cannot be made from this event. */
export function previewOf(action: Action, pipeline: Pipeline, record: EventOutcome): RequestPreview | undefined {
  const kind = kindOf(action);
  return kind.preview?.(action[kind.provider.name], pipeline, record);
}

/** What `on: change` compares. It is stored, so a change to what goes into it makes every action fire once more. */
export function requestDigest(action: Action, pipeline: Pipeline, record: EventOutcome): string {
  const request = previewOf(action, pipeline, record);
  return request ? digest(JSON.stringify(request)) : outcomeDigest(record);
}

/** Of the status, the values and which of them are settled. */
export function outcomeDigest(record: EventOutcome): string {
  const fields = Object.entries(record.decision?.fields ?? {}).sort();
  return digest(JSON.stringify([record.status, fields, decidedFields(record).sort()]));
}
