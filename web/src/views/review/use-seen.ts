import { useLayoutEffect, useRef, useState } from 'preact/hooks';

const GLANCE_MS = 500;

/**
 * Keeps a key or click that was meant for one event from answering the next. An answer counts only after the event
 * has been on screen for a moment, and each try that comes too soon starts that moment again.
 */
export function useSeen(): { seen: boolean; allows: () => boolean } {
  const [seen, setSeen] = useState(false);
  const timer = useRef(0);
  const wait = (): void => {
    clearTimeout(timer.current);
    timer.current = window.setTimeout(() => setSeen(true), GLANCE_MS);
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
