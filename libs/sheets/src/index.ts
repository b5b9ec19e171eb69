export { markOf, type Cell } from './cells.js';
export { createLogBook } from './create.js';
export type { Attempt, LogBook, Page } from './log-book.js';
