export { readDocument } from './read-document.js';
export type { Document, Section } from './sections.js';
export { htmlToText, isHtml } from './html-to-text.js';
export { adfToText, isAdf } from './adf.js';
export { isForwardSubject, ownWords } from './mail/own-words.js';
