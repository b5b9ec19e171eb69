import { CORE_SETTINGS, readSettings, type Environment, type Provider, type Settings } from '#contracts/settings';
import { EMBEDDERS, RERANKERS } from '#providers/embeddings';
import { CHAT_MODELS } from '#providers/llm';
import { ACTION_KINDS, ROW_LOGS } from '#providers/outputs';
import { z } from 'zod';

type Providers = Provider<unknown, never>[];

export const PROVIDERS = {
  embedder: EMBEDDERS,
  reranker: RERANKERS,
  model: CHAT_MODELS,
  log: ROW_LOGS,
  action: ACTION_KINDS.map(({ provider }) => provider),
} satisfies Record<string, Providers>;

const choiceOf = (fallback: string, providers: Providers): z.ZodType =>
  z.enum([fallback, ...providers.map(({ name }) => name)]).default(fallback);
const variablesOf = (providers: Providers): z.ZodRawShape =>
  Object.fromEntries(providers.flatMap(({ variables }) => Object.entries(variables)));

const { Agent, ...core } = CORE_SETTINGS;

/** Every setting, by the heading it has in the reference page. */
export const SETTING_GROUPS: Record<string, z.ZodRawShape> = {
  ...core,
  Embeddings: {
    PRECEDENT_EMBEDDER: choiceOf('builtin', EMBEDDERS).describe('What turns text into vectors.'),
    PRECEDENT_RERANKER: choiceOf('none', RERANKERS).describe('What reorders search results.'),
    ...variablesOf([...EMBEDDERS, ...RERANKERS]),
  },
  Agent: {
    PRECEDENT_AGENT: choiceOf('none', CHAT_MODELS).describe('What decides when rules and precedent cannot.'),
    ...variablesOf(CHAT_MODELS),
    ...Agent,
  },
  'Log and alerts': variablesOf([...ROW_LOGS, ...PROVIDERS.action]),
};

/** Reads the settings at start-up, checking those of every provider as well. */
export function readAllSettings(env: Environment): Settings {
  return readSettings(env, Object.fromEntries(Object.values(SETTING_GROUPS).flatMap(Object.entries<z.core.$ZodType>)));
}
