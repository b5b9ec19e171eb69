export { SETTING_GROUPS } from './schema.js';
export { readSettings, required, Settings, type Environment } from './settings.js';
export { settingsReference } from './reference.js';
