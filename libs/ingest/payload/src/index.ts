export type { BodyLimits } from './body/body.js';
export { decodeBody } from './body/decode-body.js';
export { MAX_ID_LENGTH } from './event/event-id.js';
export { checkLabels, takeLabels } from './event/labels.js';
export { prepareEvent, type PreparedEvent } from './event/prepare-event.js';
export { withBarePseudonyms } from './event/pseudonym.js';
export { Redactor } from './event/redactor.js';
