import { useLayoutEffect } from 'preact/hooks';

/** Handles the keys that are not meant for the browser or for the control in focus. */
export function useKeys(handle: (event: KeyboardEvent) => void): void {
  useLayoutEffect(() => {
    const listen = (event: KeyboardEvent): void => {
      if (!event.ctrlKey && !event.metaKey && !event.altKey && !isForControl(event)) handle(event);
    };
    addEventListener('keydown', listen);
    return () => removeEventListener('keydown', listen);
  });
}

function isForControl({ target, key }: KeyboardEvent): boolean {
  const within = (selector: string): boolean => target instanceof Element && target.closest(selector) !== null;
  if (within('dialog, select, textarea, input:not([type=radio])')) return true;
  return key === 'Enter' ? within('a, button, summary') : key.startsWith('Arrow') && within('input');
}
