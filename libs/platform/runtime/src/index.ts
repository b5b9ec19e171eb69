export { startApplication, type Application } from './application.js';
export { authorize } from './authorize.js';
export { Lifecycle } from './lifecycle.js';
export { bodyLimits, Serves, type Call } from './serves.js';
export { provide, type Service, type TokenSetting } from './service.js';
