export { bodyLimits, type RouteRequest, ServesRoute } from './serves-route.js';
export { authorize } from './authorize.js';
