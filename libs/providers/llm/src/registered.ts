export { anthropic } from './anthropic.js';
