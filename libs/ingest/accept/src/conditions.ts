import type { EventOutcome } from '#contracts/api';
import { conditionHolds, type Pipeline } from '#contracts/pipeline';
import { prepareEvent } from '#ingest/payload';
import { BadInput } from '#platform/core';

/** Whether a settled event meets the `when` of the sheet or an action. No condition is always met. */
export function meetsCondition(pipeline: Pipeline, condition: string | undefined, record: EventOutcome): boolean {
  if (condition === undefined) return true;
  const { payload, status, decision } = record;
  return conditionHolds(pipeline, condition, { payload, status, decision, text: textOfEvent(pipeline, record) });
}

/** Empty for a payload that the pipeline no longer accepts, which may be why the event failed. */
export function textOfEvent(pipeline: Pipeline, { payload, id }: EventOutcome, part: 'full' | 'own' = 'full'): string {
  try {
    const { text, fullText = text } = prepareEvent(pipeline, payload, id);
    return part === 'own' ? text : fullText;
  } catch (error) {
    if (error instanceof BadInput) return '';
    throw error;
  }
}
