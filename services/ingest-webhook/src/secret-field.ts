import type { Pipeline } from '#contracts/pipeline';
import { decodeBody, listIn } from '#ingest/formats';
import { bodyLimits } from '#ingest/routing';
import { BadInput, valueAt, type Json } from '#platform/core';
import type { FastifyRequest } from 'fastify';

/**
 * What the body holds in the field of the secret: one value for each record, or for each item of a record's `each` list
 * if the record has none itself. A body that cannot be read holds nothing.
 */
export async function secretsInBody(
  request: FastifyRequest,
  pipeline: Pipeline,
  field: string,
): Promise<(Json | undefined)[]> {
  const bytes = (request.body as Buffer | undefined) ?? Buffer.alloc(0);
  try {
    const { items } = await decodeBody(bytes, request.headers, bodyLimits(request.server.settings));
    return items.flatMap((record) => {
      const own = record instanceof BadInput ? undefined : valueAt(record, field);
      return (own === undefined && listIn(record, pipeline)?.map((item) => valueAt(item, field))) || [own];
    });
  } catch (error) {
    if (error instanceof BadInput && error.status !== 413) return [];
    throw error;
  }
}
