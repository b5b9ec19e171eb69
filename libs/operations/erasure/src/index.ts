export { Eraser } from './eraser.js';
export { Retention } from './retention.js';
export { ErasureModule } from './erasure.module.js';
