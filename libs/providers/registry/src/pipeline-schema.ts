import { pipelineSchemaWith } from '#contracts/pipeline';
import { SIGNATURE_SCHEMES } from '#ingest/auth';
import { ACTION_KINDS } from '#providers/outputs';

/** The keys of a pipeline file, with those of every registered action kind and signature scheme. */
export const fullPipelineSchema = pipelineSchemaWith(
  Object.fromEntries(ACTION_KINDS.map(({ provider, keys }) => [provider.name, keys.optional()])),
  SIGNATURE_SCHEMES,
);
