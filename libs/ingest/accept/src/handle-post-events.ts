import type { BatchReceipt, routes } from '#contracts/api';
import { deliveryIdOf } from '#ingest/auth';
import { decodeBody } from '#ingest/formats';
import { bodyLimits, type RouteRequest } from '#ingest/routing';
import { BadInput } from '#platform/core';
import type { FastifyReply } from 'fastify';
import type { EventAcceptor } from './event-acceptor.js';

export function batchReceiptOf(items: BatchReceipt['items']): BatchReceipt {
  const rejected = items.filter(({ status }) => status === 'rejected').length;
  return { accepted: items.length - rejected, rejected, items };
}

/** Decodes the request body, accepts its event or batch, and sends the receipt. */
export async function handlePostEvents(
  acceptor: EventAcceptor,
  call: RouteRequest<typeof routes.webhook>,
  reply: FastifyReply,
): Promise<void> {
  const { pipeline, query, body, request } = call;
  const { batch, items } = await decodeBody(body, request.headers, bodyLimits(request.server.settings));
  const single = batch ? undefined : items[0];
  const submission = {
    deliveryId: deliveryIdOf(
      request.headers,
      pipeline.signature?.scheme,
      single instanceof BadInput ? undefined : single,
    ),
    waitSeconds: query.wait,
    traceparent: request.headers['traceparent'] as string | undefined,
  };

  if (single) {
    const answer = await acceptor.accept(pipeline, single, submission);
    reply.header('location', `/v1/pipelines/${pipeline.name}/events/${encodeURIComponent(answer.id)}`);
    return reply.status(answer.status === 'accepted' ? 202 : 200).send(answer);
  }
  const receipt = batchReceiptOf(await acceptor.acceptAll(pipeline, items, submission));
  const settled = query.wait && receipt.items.every(({ status }) => status !== 'accepted');
  return reply.status(receipt.rejected > 0 ? 207 : settled ? 200 : 202).send(receipt);
}
