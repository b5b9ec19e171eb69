import { DECIDERS } from '#platform/core';
import { z } from 'zod';
import { timestamp } from './common.js';

const tradeoff = z.array(z.object({ target: z.number(), coverage: z.number(), accuracy: z.number().nullable() }));

const fieldAccuracy = z.object({
  field: z.string(),
  decided_by: z.enum(DECIDERS),
  checks: z.int().describe('Answered spot checks.'),
  accuracy: z.number().describe('The share that were right, each weighted by how rarely its like was checked.'),
  low: z.number().describe('With `high`, a 95% interval.'),
  high: z.number(),
});

const setAside = z.object({
  id: z.string(),
  field: z.string(),
  value: z.string(),
  turns_into: z.array(z.string()).describe('What people answered in its place, commonest first.'),
  before: timestamp.describe('Cases that were confirmed with this value before this time are not used for this field.'),
  alarm_at: timestamp,
  suspended: z.boolean().describe('True until recent answers show that the value can be decided alone again.'),
});
export type SetAsideValue = z.output<typeof setAside>;

const suspendedDecider = z.object({
  decided_by: z.enum(DECIDERS),
  agrees: z.boolean().optional().describe("For the agent: its answers that match precedent's guess, or the others."),
  field: z.string().optional().describe('Only with `per_field`.'),
});

const liveAccuracy = z.object({
  status: z
    .enum(['off', 'unverified', 'measured'])
    .describe('`off` without `spot_check`; `unverified` until checks are answered, and when most have expired.'),
  pending: z.int().describe('Spot checks that wait for an answer.'),
  expired: z.int().describe('Spot checks that nobody answered in time.'),
  fields: z.array(fieldAccuracy),
});
export type LiveAccuracy = z.output<typeof liveAccuracy>;

export const quality = z.object({
  cases: z.int(),
  target_accuracy: z.number().nullable(),
  calibrated_at: timestamp.nullable(),
  tradeoff: tradeoff.describe('What each target would mean, estimated from the confirmed cases.'),
  tradeoff_by_field: z.record(z.string(), tradeoff).optional().describe('The same for each field, with `per_field`.'),
  agreement: z
    .array(z.object({ decided_by: z.enum(DECIDERS), status: z.string(), reviewed: z.int(), agreed: z.int() }))
    .describe('How often feedback confirmed a decision (status `decided`) or a suggestion (`needs_review`).'),
  live: liveAccuracy.describe(
    'From the latest 500 spot checks that have ended, leaving out any that were due over 30 days ago.',
  ),
  set_aside: z.array(setAside).describe('The values that have drifted.'),
  suspended: z.array(suspendedDecider).describe('The deciders whose answers are only suggestions for now.'),
});
export type Quality = z.output<typeof quality>;
