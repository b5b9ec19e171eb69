export { leanFetch } from './lean-fetch.js';
export { send } from './send.js';
