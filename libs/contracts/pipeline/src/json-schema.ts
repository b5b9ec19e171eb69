import { z } from 'zod';
import type { PipelineSchema } from './schema.js';

/** What editors use to complete and check a pipeline file. Draft 7 is the one they all read. */
export function pipelineJsonSchema(schema: PipelineSchema): object {
  return { title: 'Precedent pipeline', ...z.toJSONSchema(schema, { io: 'input', target: 'draft-7' }) };
}
