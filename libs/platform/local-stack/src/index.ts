export { DataFolder } from './data-folder.js';
export { natsBinary } from './nats-binary.js';
export { NatsServer } from './nats-server.js';
