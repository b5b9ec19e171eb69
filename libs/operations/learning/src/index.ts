export { Calibrator } from './calibrator.js';
export { CaseImporter } from './case-importer.js';
export { Evaluator } from './evaluator.js';
export { KnowledgeBase } from './knowledge-base.js';
export { Seeder } from './seeder.js';
export { LearningModule } from './learning.module.js';
