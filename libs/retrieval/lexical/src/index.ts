export { embedLexically, LEXICAL_MODEL } from './embed.js';
export { hashGrams, weightOf } from './grams.js';
export { searchTerms } from './search-terms.js';
export { sketch, SKETCH_BITS } from './sketch.js';
