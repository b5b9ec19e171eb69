import { z } from 'zod';
import { fields, requestTime, timestamp } from './common.js';

const query = z.string().trim().min(1).max(10_000);
const scalar = z.union([z.string(), z.number(), z.boolean()]);

const narrowing = {
  filter: z
    .record(z.string(), z.union([scalar, z.array(scalar).min(1).max(100)]))
    .nullish()
    .describe("Values for the pipeline's metadata fields, in any letter case; a list means any of them."),
  since: requestTime.optional(),
  until: requestTime.optional(),
};

export const passage = z
  .object({
    id: z.string(),
    text: z.string(),
    score: z.number(),
    kind: z.enum(['event', 'case', 'knowledge']),
    title: z.string().optional(),
    page: z.int().optional(),
    time: timestamp.optional(),
    fields: fields.optional().describe('The confirmed answer, for a case.'),
    metadata: z.record(z.string(), z.string()).optional(),
  })
  .meta({ id: 'Passage' });
export type Passage = z.output<typeof passage>;

export const searchRequest = z.object({
  query,
  limit: z.coerce.number().int().min(1).max(200).default(10),
  kind: passage.shape.kind.optional(),
  ...narrowing,
});
export type SearchRequest = z.output<typeof searchRequest>;

/** A search on the agent's behalf. `since` and `until` are ISO 8601 in UTC. */
export type SearchFunction = (request: {
  query: string;
  filter?: Record<string, string>;
  since?: string;
  until?: string;
}) => Promise<Passage[]>;

export const askRequest = z.object({
  question: query,
  session: z.string().min(1).max(200).nullish().describe('Any name; questions that share it are one conversation.'),
  ...narrowing,
});
export type AskRequest = z.output<typeof askRequest>;

export const answer = z.object({
  answer: z.string(),
  citations: z.array(passage),
  answered_by: z.enum(['agent', 'search']).describe('`search` when no agent answered and these are only the passages.'),
});
export type Answer = z.output<typeof answer>;
