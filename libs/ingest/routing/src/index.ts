export { bodyLimits, type RouteRequest, ServesRoute } from './serves-route.js';
export { authorize, unauthorized } from './authorize.js';
