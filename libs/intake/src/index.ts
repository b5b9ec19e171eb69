export type { BodyLimits, DecodedBody } from './body/body.js';
export { decodeBody } from './body/decode-body.js';
export { checkLabels, takeLabels } from './event/labels.js';
export { prepareEvent, type PreparedEvent } from './event/prepare-event.js';
export { withBarePseudonyms } from './event/pseudonym.js';
export { Redactor } from './event/redactor.js';
export { parseNumber } from './values/parse-number.js';
export { parseTime } from './values/parse-time.js';
