import type { FactoryProvider, InjectionToken, Type } from '@nestjs/common';

export type TokenSetting = 'PRECEDENT_INGEST_TOKEN' | 'PRECEDENT_ADMIN_TOKEN';

/** What a folder in `services/` exports. */
export interface Service {
  name: string;
  module: Type;
  usesDatabase?: boolean;
  /** The setting that guards its routes, without which it listens only on loopback. */
  token?: TokenSetting;
}

/** A provider for a library's plain class, given the tokens of its constructor's arguments. */
export function classProvider<T>(type: new (...args: never[]) => T, inject: InjectionToken[]): FactoryProvider<T> {
  return { provide: type, inject, useFactory: (...args: unknown[]) => new type(...(args as never[])) };
}
