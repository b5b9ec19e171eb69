import { hashGrams, weightOf } from './grams.js';

/** Vectors are stored under this name, so any change to their values needs another. */
export const LEXICAL_MODEL = 'builtin-v1';

const DIMENSIONS = 1024;

/** A unit vector of the text's spelling. It knows no synonyms: texts are close when they share words or parts of words. */
export function embedLexically(text: string): Float32Array {
  const vector = new Float32Array(DIMENSIONS);
  for (const gram of hashGrams(text)) {
    const weight = weightOf(gram);
    vector[(gram >>> 2) % DIMENSIONS]! += gram < 0 ? -weight : weight;
  }
  let squares = 0;
  for (let i = 0; i < DIMENSIONS; i++) squares += vector[i]! * vector[i]!;
  // Two grams can cancel each other.
  if (squares === 0) return vector.fill(1, 0, 1);
  const length = Math.sqrt(squares);
  for (let i = 0; i < DIMENSIONS; i++) vector[i]! /= length;
  return vector;
}
