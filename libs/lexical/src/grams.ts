import { normalise, Role, roleOf } from './characters.js';
import { extend, HASH_START, scramble } from './hash.js';

/** A word, two words in a row, two words with one between them, or a few letters of a word. */
export const GramKind = { Word: 0, Pair: 1, LoosePair: 2, Piece: 3 } as const;

const SHORTEST_PIECE = 2;
const LONGEST_PIECE = 4;
const EDGE = 0x20;
const ANY_NUMBER = extend(HASH_START, 0x30);

export function kindOf(gram: number): number {
  return gram & 3;
}

/** The text's distinct grams, at least one, each a 32-bit hash with its kind in the two lowest bits. */
export function hashGrams(text: string): number[] {
  const plain = normalise(text);
  const grams: number[] = [];
  const word = [EDGE];
  let digits = 0;
  let last = 0;
  let beforeLast = 0;

  const endWord = (): void => {
    if (word.length === 1) return;
    let hash = HASH_START;
    for (let i = 1; i < word.length; i++) hash = extend(hash, word[i]!);
    grams.push(gram(hash, GramKind.Word));
    // A number counts once, so that tickets which differ only in an order number stay close.
    if (digits * 2 > word.length - 1) hash = ANY_NUMBER;
    else if (word.length > 2) addPieces(word, grams);
    if (last) grams.push(gram(extend(scramble(last), hash), GramKind.Pair));
    if (beforeLast) grams.push(gram(extend(scramble(~beforeLast), hash), GramKind.LoosePair));
    beforeLast = last;
    last = hash;
    word.length = 1;
    digits = 0;
  };

  for (let i = 0; i < plain.length; i++) {
    const code = plain.codePointAt(i)!;
    if (code > 0xffff) i++;
    const role = roleOf(code);
    if (role === Role.Silent) continue;
    if (role === Role.Gap || role === Role.Word) endWord();
    if (role !== Role.Gap) word.push(code);
    if (role === Role.Digit) digits++;
    if (role === Role.Word) endWord();
  }
  endWord();
  return distinct(grams.length > 0 ? grams : punctuationGrams(plain));
}

function gram(hash: number, kind: number): number {
  return (scramble(hash + kind) & ~3) | kind;
}

function addPieces(word: number[], grams: number[]): void {
  word.push(EDGE);
  for (let start = 0; start < word.length; start++) {
    let hash = HASH_START;
    for (let length = 1; length <= LONGEST_PIECE && start + length <= word.length; length++) {
      hash = extend(hash, word[start + length - 1]!);
      if (length >= SHORTEST_PIECE) grams.push(gram(hash, GramKind.Piece));
    }
  }
}

function punctuationGrams(plain: string): number[] {
  const marks = plain.replace(/\s/g, '') || ' ';
  return Array.from({ length: marks.length }, (_, i) => gram(extend(HASH_START, marks.charCodeAt(i)), GramKind.Word));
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
