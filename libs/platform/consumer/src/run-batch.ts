import type { Pipelines } from '#contracts/pipeline';
import type { Post } from '#platform/bus';
import { BadInput, Outage } from '#platform/core';
import { metrics, tracer } from '#platform/telemetry';
import { context, ROOT_CONTEXT, SpanKind, trace, type Context, type Span } from '@opentelemetry/api';
import type { Claim } from './claim.js';
import { done, failed, later, type Delivery, type Handler, type Outcome, type Turn } from './handler.js';

/** The error of a whole batch, which says nothing yet about any one message in it. */
export class BatchFailure extends Error {}

/** Long enough for a rollout to bring a new pipeline file to every service. */
const UNKNOWN_PIPELINE_MS = 5 * 60_000;

/** Opens the messages and calls the handler once. @returns a promise for each message, none of which rejects. */
export async function runBatch(
  claims: Claim[],
  handler: Handler,
  turn: Turn,
  post: Post,
  pipelines: Pipelines,
): Promise<Promise<Outcome>[]> {
  const opened = await Promise.all(claims.map((claim) => admit(claim, post, pipelines)));
  const batch = opened.filter((item): item is Delivery => !('kind' in item));
  const outcomes = batch.length > 0 ? await call(claims, batch, handler, turn) : [];
  let next = 0;
  return opened.map((item) => Promise.resolve('kind' in item ? item : outcomes[next++]!).catch(failed));
}

/** The delivery, or the outcome of a message that the handler should not see. */
async function admit(claim: Claim, post: Post, pipelines: Pipelines): Promise<Delivery | Outcome> {
  try {
    const delivery = await claim.open(post, pipelines);
    if (!delivery) return done();
    if (delivery.pipeline || !claim.stage.retrySubject) return delivery;
    if (Date.now() - delivery.queuedAt < UNKNOWN_PIPELINE_MS) return later(5000);
    throw new BadInput('unknown_pipeline', `This service has no pipeline called ${delivery.header.pipeline}.`, {
      remedy: 'Put its file back, restart, and run `precedent dead retry`.',
    });
  } catch (error) {
    return failed(error);
  }
}

async function call(claims: Claim[], batch: Delivery[], handler: Handler, turn: Turn): ReturnType<Handler> {
  const { stage, input } = claims[0]!;
  metrics.batchSize.observe({ stage: stage.name, lane: input.lane }, batch.length);
  const { active, span } = traceOf(claims, batch);
  try {
    return await context.with(active, () => handler(batch, turn));
  } catch (error) {
    const fault = batch.length === 1 || error instanceof Outage ? error : new BatchFailure();
    return batch.map(() => failed(fault));
  } finally {
    span?.end();
  }
}

/** Work done for several events at once belongs to none of their traces, and is linked with each. */
function traceOf(claims: Claim[], batch: Delivery[]): { active: Context; span?: Span } {
  const sampled = claims.filter(({ span }) => span.isRecording());
  if (batch.length === 1 || sampled.length === 0)
    return { active: batch.length === 1 ? batch[0]!.trace : ROOT_CONTEXT };
  const { stage, input } = claims[0]!;
  const attributes = {
    'messaging.system': 'nats',
    'messaging.operation.type': 'receive',
    'messaging.operation.name': 'batch',
    'messaging.destination.name': input.stream,
    'messaging.batch.message_count': batch.length,
  };
  const links = sampled.map((claim) => ({ context: claim.span.spanContext() }));
  const span = tracer.startSpan(`batch ${stage.name}`, { kind: SpanKind.CLIENT, attributes, links }, ROOT_CONTEXT);
  for (const claim of sampled) claim.span.addLink({ context: span.spanContext() });
  return { active: trace.setSpan(ROOT_CONTEXT, span), span };
}
