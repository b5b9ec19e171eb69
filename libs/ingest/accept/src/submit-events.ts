import type { BatchReceipt, EventRecord, Receipt } from '#contracts/api';
import type { Pipeline } from '#contracts/pipeline';
import { splitBody, type BodyLimits, type DecodedBody } from '#ingest/formats';
import { BadInput } from '#platform/core';
import type { EventAcceptor, Submission } from './event-acceptor.js';

export function batchReceiptOf(items: BatchReceipt['items']): BatchReceipt {
  const rejected = items.filter(({ status }) => status === 'rejected').length;
  return { accepted: items.length - rejected, rejected, items };
}

/** Accepts what a body holds: one event, a batch, or the items of the pipeline's `each`. */
export async function submitEvents(
  acceptor: EventAcceptor,
  pipeline: Pipeline,
  body: DecodedBody,
  limits: BodyLimits,
  submission: Submission,
): Promise<Receipt | EventRecord | BatchReceipt> {
  const { batch, items, records } = splitBody(body, pipeline, limits);
  const single = batch ? undefined : items[0];
  if (!single) {
    const receipt = batchReceiptOf(await acceptor.acceptAll(pipeline, items, submission));
    return records ? { ...receipt, records } : receipt;
  }
  try {
    return await acceptor.accept(pipeline, single, submission);
  } catch (error) {
    if (!pipeline.each || !(error instanceof BadInput) || error.status !== 422) throw error;
    const message = `The body has no list in ${pipeline.each}, so it was read as one event. ${error.message}`;
    throw new BadInput(error.code, message, { field: error.field, remedy: error.remedy });
  }
}
