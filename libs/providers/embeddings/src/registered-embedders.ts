export { builtin } from './builtin.js';
export { cohere } from './cohere.js';
export { openai } from './openai.js';
