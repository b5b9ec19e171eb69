import { messageOf } from '#platform/core';
import { useEffect, useState } from 'preact/hooks';

export interface Loading<T> {
  /** Undefined until it has come. It stays when a later reading fails. */
  data: T | undefined;
  error: string | undefined;
  reload: () => void;
}

/**
 * Loads whenever `key` changes, and never shows one key's data under another.
 * @param again the milliseconds until the next reading, given the last; undefined for none.
 */
export function useLoad<T>(key: string, load: () => Promise<T>, again?: (data: T) => number | undefined): Loading<T> {
  const [state, setState] = useState<{ key: string; data?: T; error?: string }>();
  const [round, setRound] = useState(0);
  const known = state?.key === key ? state : undefined;

  useEffect(() => {
    let [wanted, timer, data] = [true, 0, known?.data];
    const scheduleNext = (): void => {
      const ms = data === undefined ? undefined : again?.(data);
      if (ms !== undefined) timer = window.setTimeout(() => (document.hidden ? scheduleNext() : void read()), ms);
    };
    const read = async (): Promise<void> => {
      const outcome = await load().then(
        (loaded) => ({ data: (data = loaded) }),
        (error: unknown) => ({ data, error: messageOf(error) }),
      );
      if (!wanted) return;
      setState({ key, ...outcome });
      scheduleNext();
    };
    void read();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [key, round]);

  return { data: known?.data, error: known?.error, reload: () => setRound((last) => last + 1) };
}
