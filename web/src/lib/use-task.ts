import { messageOf } from '#platform/core';
import { useEffect, useRef, useState } from 'preact/hooks';

export interface Task {
  busy: boolean;
  error: string | undefined;
  /** Does nothing while other work runs. The signal fires on `stop`, and when the view is left. */
  run: (work: (signal: AbortSignal) => Promise<void>) => void;
  stop: () => void;
}

/** Something that the user sets off, one at a time. */
export function useTask(): Task {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  const running = useRef<AbortController | undefined>(undefined);
  const stop = (): void => running.current?.abort();
  useEffect(() => stop, []);

  const run: Task['run'] = (work) => {
    if (running.current) return;
    running.current = new AbortController();
    setState({ busy: true });
    void work(running.current.signal)
      .then(() => undefined, messageOf)
      .then((error) => {
        running.current = undefined;
        setState({ busy: false, error });
      });
  };
  return { busy: state.busy, error: state.error, run, stop };
}
