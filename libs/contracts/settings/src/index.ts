export { chooseProvider, defineProvider, type Provider } from './provider.js';
export { CORE_SETTINGS, httpUrl, secret, integerSetting } from './schema.js';
export { readSettings, requireSetting, Settings, type Environment, type SettingsWith } from './settings.js';
