import { createRequire } from 'node:module';

/** Loads a package on first use. Unlike `import()`, it lets the caller stay synchronous. */
export function lazyRequire<Exports>(name: string): () => Exports {
  let exports: Exports | undefined;
  return () => (exports ??= createRequire(import.meta.url)(name) as Exports);
}
