import { useLayoutEffect, useRef, useState } from 'preact/hooks';

const DELAY_MS = 500;

/**
 * Keeps a key or click that was meant for one event from answering the next. An answer counts only after the event
 * has been on screen for `DELAY_MS`, and an attempt that comes too soon restarts the delay.
 */
export function useInputGuard(): { seen: boolean; allows: () => boolean } {
  const [seen, setSeen] = useState(false);
  const timer = useRef(0);
  const wait = (): void => {
    clearTimeout(timer.current);
    timer.current = window.setTimeout(() => setSeen(true), DELAY_MS);
  };
  useLayoutEffect(() => {
    wait();
    return () => clearTimeout(timer.current);
  }, []);

  const allows = (): boolean => {
    if (!seen) wait();
    return seen;
  };
  return { seen, allows };
}
