export { fullPipelineSchema } from './pipeline-schema.js';
export { PROVIDERS, readAllSettings, SETTING_GROUPS } from './settings.js';
