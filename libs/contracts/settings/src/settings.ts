import { BadInput } from '#platform/core';
import type { z } from 'zod';
import { settingsSchema } from './schema.js';

export type Environment = Record<string, string | undefined>;

export type Settings = z.output<typeof settingsSchema> & {
  /** The variables as given, for the secrets that pipelines name and for `OTEL_*`. */
  env: Environment;
};

export type SettingsWith<More extends z.ZodRawShape> = Settings & z.output<z.ZodObject<More>>;

/** The injection token. It shares the type's name so that one import serves both. */
export const Settings = Symbol('Settings');

/** Reads and checks the core settings and any `more`. An empty variable counts as unset. */
export function readSettings<More extends z.ZodRawShape = Record<never, never>>(
  env: Environment,
  more?: More,
): SettingsWith<More> {
  const given = Object.fromEntries(
    Object.entries(env).flatMap(([name, value]) => (value?.trim() ? [[name, value.trim()]] : [])),
  );
  const result = (more ? settingsSchema.extend(more) : settingsSchema).safeParse(given, { jitless: true });
  if (result.success) return { ...result.data, env: given } as unknown as SettingsWith<More>;

  const problems = result.error.issues.map((issue) => {
    const remedy = issue.code === 'invalid_value' ? `Use one of ${issue.values.join(', ')}.` : issue.message;
    return `${String(issue.path[0])} is not valid. ${remedy}`;
  });
  throw new BadInput('invalid_setting', [...new Set(problems)].join('\n'), {
    field: String(result.error.issues[0]?.path[0]),
    remedy: 'The settings are listed in docs/settings.md.',
  });
}

/**
 * A variable that some choice makes necessary. Asked for where it is used, so that a service needs
 * only its own secrets.
 */
export function requireSetting(settings: Settings, name: string, neededFor: string): string {
  const value = settings.env[name];
  if (value) return value;
  throw new BadInput('missing_setting', `${name} is not set, and ${neededFor} needs it.`, {
    field: name,
    remedy: `Set ${name} in the environment.`,
  });
}
