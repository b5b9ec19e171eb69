export { chooseProvider, defineProvider, type Provider } from './provider.js';
export { CORE_SETTINGS, httpUrl, secret, whole } from './schema.js';
export { readSettings, required, Settings, type Environment, type SettingsWith } from './settings.js';
