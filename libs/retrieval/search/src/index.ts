export { passageOf, Searcher } from './searcher.js';
