export * from './decision.js';
export { parseDuration } from './duration.js';
export { BadInput, explain, messageOf, Outage, type Dependency } from './faults.js';
export { httpFault } from './http-fault.js';
export * from './json.js';
export { packagePath } from './package-path.js';
export { cleanText, clip, digest, foldCase } from './text.js';
