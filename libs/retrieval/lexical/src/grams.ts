import { CharClass, charClassOf, normaliseText } from './characters.js';
import { isFiller } from './filler.js';
import { fnv1aStep, HASH_START, hashText, scramble } from './hash.js';

const LONGEST_PIECE = 4;
const STEM_LENGTH = 4;
const PAIR_REACH = 3;
const EDGE = 0x20;
const ANY_NUMBER = hashText('#');

// The two lowest bits of a gram.
const WORD = 1;
const FILLER = 2;
const WEIGHTS = [1, 2, 0.5, 1];

export interface GramOptions {
  shortestPiece: number;
  /** How far apart two words may stand and still make a pair, if neither is filler. */
  contentReach: number;
}

/** Stored vectors and version 1 calibrations are made of these grams. */
export const BASIC_GRAMS: GramOptions = { shortestPiece: 2, contentReach: PAIR_REACH };

interface Word {
  hash: number;
  stem: number;
  filler: number;
}

/** How much a gram counts: a word or stem double, and anything made of filler half. */
export function weightOf(gram: number): number {
  return WEIGHTS[gram & 3]!;
}

/** The text's grams, each once. */
export function hashGrams(text: string): number[] {
  return distinct(listGrams(text, BASIC_GRAMS));
}

/**
 * The text's grams as 32-bit hashes, at least one: words, their stems, pieces of up to four letters,
 * pairs of words in a row, and pairs of stems that stand near each other in either order.
 */
export function listGrams(text: string, { shortestPiece, contentReach }: GramOptions): number[] {
  const plain = normaliseText(text);
  const grams: number[] = [];
  const words: Word[] = [];
  const letters = [EDGE];
  let digits = 0;

  const endWord = (): void => {
    if (letters.length === 1) return;
    const word = digits * 2 >= letters.length ? addNumber(letters, grams) : addWord(letters, shortestPiece, grams);
    addPairs(words, word, contentReach, grams);
    words.push(word);
    letters.length = 1;
    digits = 0;
  };

  for (let i = 0; i < plain.length; i++) {
    const code = plain.codePointAt(i)!;
    if (code > 0xffff) i++;
    const role = charClassOf(code);
    if (role === CharClass.Silent) continue;
    if (role === CharClass.Gap || role === CharClass.Word) endWord();
    if (role !== CharClass.Gap) letters.push(code);
    if (role === CharClass.Digit) digits++;
    if (role === CharClass.Word) endWord();
  }
  endWord();
  return grams.length > 0 ? grams : punctuationGrams(plain);
}

function gram(hash: number, flags: number): number {
  return (scramble(hash) & ~3) | flags;
}

/** A number counts once, so that tickets which differ only in an order number stay close. */
function addNumber(letters: number[], grams: number[]): Word {
  grams.push(gram(hashLetters(letters, Infinity), WORD));
  return { hash: ANY_NUMBER, stem: ANY_NUMBER, filler: FILLER };
}

function addWord(letters: number[], shortestPiece: number, grams: number[]): Word {
  const hash = hashLetters(letters, Infinity);
  const stem = scramble(hashLetters(letters, STEM_LENGTH));
  const filler = isFiller(hash) ? FILLER : 0;
  grams.push(gram(hash, WORD | filler), gram(stem, WORD | filler));
  if (letters.length > 2) addPieces(letters, shortestPiece, filler, grams);
  return { hash, stem, filler };
}

function hashLetters(letters: number[], count: number): number {
  let hash = HASH_START;
  for (let i = 1; i <= count && i < letters.length; i++) hash = fnv1aStep(hash, letters[i]!);
  return hash;
}

function addPieces(letters: number[], shortest: number, flags: number, grams: number[]): void {
  letters.push(EDGE);
  for (let start = 0; start < letters.length; start++) {
    let hash = ~HASH_START;
    for (let length = 1; length <= LONGEST_PIECE && start + length <= letters.length; length++) {
      hash = fnv1aStep(hash, letters[start + length - 1]!);
      if (length >= shortest) grams.push(gram(hash, flags));
    }
  }
}

function addPairs(earlier: Word[], word: Word, contentReach: number, grams: number[]): void {
  for (let back = 1; back <= contentReach && back <= earlier.length; back++) {
    const other = earlier[earlier.length - back]!;
    if (back > PAIR_REACH && (other.filler || word.filler)) continue;
    const filler = other.filler & word.filler;
    if (back === 1) grams.push(gram(fnv1aStep(scramble(other.hash), word.hash), filler));
    grams.push(gram(other.stem + word.stem, filler));
  }
}

function punctuationGrams(plain: string): number[] {
  const marks = plain.replace(/\s/g, '') || ' ';
  return Array.from({ length: marks.length }, (_, i) => gram(fnv1aStep(HASH_START, marks.charCodeAt(i)), WORD));
}

let sharedSlots: Int32Array | undefined;

/** Open addressing in place, which is several times quicker than a Set. */
function distinct(grams: number[]): number[] {
  const size = 4 << (31 - Math.clz32(grams.length));
  sharedSlots ??= new Int32Array(1 << 15);
  const slots = size > sharedSlots.length ? new Int32Array(size) : sharedSlots.fill(0, 0, size);
  let kept = 0;
  for (const gram of grams) {
    let slot = (gram >>> 2) & (size - 1);
    while (slots[slot] !== 0 && slots[slot] !== gram) slot = (slot + 1) & (size - 1);
    if (slots[slot] !== 0) continue;
    slots[slot] = gram;
    grams[kept++] = gram;
  }
  grams.length = kept;
  return grams;
}
