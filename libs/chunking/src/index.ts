export { splitText, type ChunkOptions } from './split-text.js';
