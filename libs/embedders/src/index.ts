export { Embedders } from './embedders.js';
export { EmbeddersModule } from './embedders.module.js';
