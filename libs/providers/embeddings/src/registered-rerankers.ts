export { cohereReranker } from './cohere.js';
