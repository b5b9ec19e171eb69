export { Consumes } from './consumes.js';
export {
  done,
  handleEach,
  failed,
  retryAfter,
  type Delivery,
  type Outcome,
  type Outcomes,
  type HandlerContext,
} from './handler.js';
export { JetStreamServer } from './jetstream-server.js';
