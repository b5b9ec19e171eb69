export { anthropic } from './anthropic.js';
export { openai } from './openai.js';
