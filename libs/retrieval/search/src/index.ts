export { configuredSpace } from './configured-space.js';
export { passageOf, Searcher } from './searcher.js';
