import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 3;

export type Pace = () => Promise<void> | undefined;

/** Gives a function that yields to the event loop once a slice of time has been used, and throws after `stop`. */
export function pacer(stop?: AbortSignal): Pace {
  let since = performance.now();
  const pause = async (): Promise<void> => {
    await setImmediate();
    stop?.throwIfAborted();
    since = performance.now();
  };
  return () => (performance.now() - since < SLICE_MS ? undefined : pause());
}
