export { decodeText } from './encoding.js';
export { unreadablePath } from './input.js';
export { nameKey } from './names.js';
export { readRecords } from './read-records.js';
export type { FileHints, FileRow, Source } from './types.js';
