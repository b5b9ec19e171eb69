const KEY = 'precedent-token';

/** The admin token, kept for as long as the tab is open. */
export const token = {
  get: (): string | null => sessionStorage.getItem(KEY),
  set: (value: string): void => sessionStorage.setItem(KEY, value),
  forget: (): void => sessionStorage.removeItem(KEY),
};

/** Dispatched on `window` when the API answers 401. */
export const TOKEN_REFUSED = 'token-refused';
