export { Consumes } from './consumes.js';
export { done, each, failed, later, type Delivery, type Outcome, type Outcomes, type Turn } from './handler.js';
export { JetStreamServer } from './jetstream-server.js';
