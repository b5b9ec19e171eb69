import type { z } from 'zod';
import { readSettings, requireSetting, type Settings, type SettingsWith } from './settings.js';

/** One implementation of an extension point, which makes a `T`. See docs/extending.md. */
export interface Provider<T, Context = void, Given = Settings, Variables extends z.ZodRawShape = z.ZodRawShape> {
  name: string;
  /** `VARIABLE=value`, or a `VARIABLE` that only has to be set. Without it, this is the default. */
  chosenBy?: string;
  variables: Variables;
  /** The variables that must be set once it is chosen. */
  requires?: (keyof Variables & string)[];
  /** Its model or destination. This needs no secret and loads no SDK. */
  describe(settings: Given): string;
  /** Any SDK is imported here, so that only the services that use it pay for its memory. */
  create(settings: Given, context: Context): T | Promise<T>;
}

/** Gives a provider its own variables parsed, and checks the required ones before `create`. */
export function defineProvider<T, Variables extends z.ZodRawShape, Context = void>(
  provider: Provider<T, Context, SettingsWith<Variables>, Variables>,
): Provider<T, Context> {
  return {
    ...provider,
    describe: ({ env }) => provider.describe(readSettings(env, provider.variables)),
    create(settings, context) {
      for (const name of provider.requires ?? []) requireSetting(settings, name, provider.chosenBy ?? provider.name);
      return provider.create(readSettings(settings.env, provider.variables), context);
    },
  };
}

/** The provider that the settings choose, or else the default, if there is one. */
export function chooseProvider<P extends { chosenBy?: string }>(providers: P[], { env }: Settings): P | undefined {
  const chosen = providers.find(({ chosenBy = '' }) => {
    const [variable = '', value] = chosenBy.split('=');
    return value ? env[variable] === value : variable in env;
  });
  return chosen ?? providers.find(({ chosenBy }) => !chosenBy);
}
