export { markOf, type Cell } from './log/cells.js';
export { createLogBook } from './log/create.js';
export type { Attempt, LogBook, Page } from './log/log-book.js';
export { createNotifier } from './slack/create.js';
export type { Notifier } from './slack/notifier.js';
