import { messageOf } from '#platform/core';
import { useEffect, useState } from 'preact/hooks';
import { get } from './api.js';

export interface Loading<T> {
  /** Undefined until it has come. It stays when a later reading fails. */
  data: T | undefined;
  error: string | undefined;
  reload: () => void;
}

/** Milliseconds until the next reading, fixed or given the last reading. Undefined means no further one. */
type Refresh<T> = number | ((data: T) => number | undefined);

export const useGet = <T>(path: string, refresh?: Refresh<T>): Loading<T> => useLoad(path, () => get<T>(path), refresh);

/** Loads whenever `key` changes, and never shows one key's data under another. */
export function useLoad<T>(key: string, load: () => Promise<T>, refresh?: Refresh<T>): Loading<T> {
  const [state, setState] = useState<{ key: string; data?: T; error?: string }>();
  const [round, setRound] = useState(0);
  const known = state?.key === key ? state : undefined;

  useEffect(() => {
    let [wanted, timer, data] = [true, 0, known?.data];
    const scheduleNext = (): void => {
      const ms = data === undefined ? undefined : typeof refresh === 'function' ? refresh(data) : refresh;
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
