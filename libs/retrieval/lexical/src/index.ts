export { embedLexically, LEXICAL_MODEL } from './embed.js';
export { BASIC_GRAMS, listGrams, weightOf } from './grams.js';
export { searchTerms } from './search-terms.js';
export { sketch, SKETCH_BITS } from './sketch.js';
