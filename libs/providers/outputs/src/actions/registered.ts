export { http } from './http.js';
export { slack } from './slack.js';
export { webhook } from './webhook.js';
