export { embedLexically, LEXICAL_MODEL } from './embed.js';
export { GramKind, hashGrams, kindOf } from './grams.js';
export { searchTerms } from './search-terms.js';
export { sketch, SKETCH_BITS } from './sketch.js';
