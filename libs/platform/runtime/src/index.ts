export { startApplication, type Application } from './application.js';
export { Lifecycle } from './lifecycle.js';
export { classProvider, type Service, type TokenSetting } from './service.js';
