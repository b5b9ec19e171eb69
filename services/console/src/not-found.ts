import { BadInput, truncate } from '#platform/core';

export function notFound(what: 'event' | 'document', pipeline: string, id: string): BadInput {
  return new BadInput(
    `unknown_${what}`,
    `The pipeline ${pipeline} has no ${what} ${JSON.stringify(truncate(id, 100))}.`,
    {
      field: 'id',
      remedy: 'Check the id and that it is percent-encoded; it may also have been erased or have expired.',
      status: 404,
    },
  );
}
