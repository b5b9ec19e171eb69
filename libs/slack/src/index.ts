export { createNotifier } from './create.js';
export type { Notifier } from './notifier.js';
