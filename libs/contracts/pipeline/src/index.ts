export { resolvePipelineFile, eventFieldPaths, fileHintsFor, secretFieldOf } from './files.js';
export { pipelineJsonSchema } from './json-schema.js';
export { loadPipelines } from './load-pipelines.js';
export { mappingsOf, type Mapping } from './mappings.js';
export { parsePipeline } from './parse-pipeline.js';
export { Pipelines } from './pipelines.js';
export { droppedBy, conditionHolds, rulesAfter, rulesBefore } from './rules.js';
export * from './schema.js';
