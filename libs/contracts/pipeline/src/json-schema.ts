import { z } from 'zod';
import { pipelineSchema } from './schema.js';

/** What editors use to complete and check a pipeline file. Draft 7 is the one they all read. */
export function pipelineJsonSchema(): object {
  return { title: 'Precedent pipeline', ...z.toJSONSchema(pipelineSchema, { io: 'input', target: 'draft-7' }) };
}
