export type { Problem } from './common.js';
export { problem } from './common.js';
export * from './events.js';
export * from './learning.js';
export * from './operations.js';
export { problemOf, validate } from './problem.js';
export * from './quality.js';
export { routes, type Route } from './routes.js';
export * from './search.js';
