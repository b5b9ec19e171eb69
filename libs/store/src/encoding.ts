import { digest, foldCase } from '#core';
import { searchTerms, sketch } from '#lexical';

/** JSON without what `jsonb` refuses: NUL and half a surrogate pair, which a query or a model's answer can hold. */
export function storableJson(value: unknown): string {
  return JSON.stringify(value).replace(/\\\\|\\u(?:0000|d[89a-f]..)/g, (escape) => (escape.length === 2 ? escape : ''));
}

/** The model and the chunking that made a vector. Vectors are compared only inside one space. */
export function spaceOf(model: string, chunking: string): string {
  return `${model} ${chunking}`;
}

export function modelOf(space: string): string {
  return space.slice(0, space.lastIndexOf(' '));
}

/** Seeded by pipeline and model, so that others' vectors land far away in the index that all share. */
export function sketchLiteral(pipeline: string, space: string, vector: Float32Array): string {
  return `x${Buffer.from(sketch(vector, `${pipeline} ${modelOf(space)}`)).toString('hex')}`;
}

/** Sixteen bits a number, as `to_vector` expects: finer than pgvector's `halfvec`. */
export function vectorLiteral(vector: Float32Array): string {
  let largest = 0;
  for (const value of vector) largest = Math.max(largest, Math.abs(value));
  const scale = 32_767 / (largest || 1);
  const whole = new Int16Array(vector.length);
  for (let i = 0; i < whole.length; i++) whole[i] = Math.round(vector[i]! * scale);
  return `{${whole.join(',')}}`;
}

/** Reads pgvector's binary form: four bytes of header, then big-endian floats. */
export function readVector(base64: string): Float32Array {
  return new Float32Array(new Uint8Array(Buffer.from(base64, 'base64').subarray(4).swap32()).buffer);
}

/** A metadata value as one more term of the full-text index, which then serves filters too. */
export function tagOf(field: string, value: string): string {
  return `#${digest(`${foldCase(field)}=${foldCase(value)}`).slice(0, 16)}`;
}

export function termsOf(text: string): string[] {
  const { words, identifiers } = searchTerms(text);
  return [...words, ...identifiers];
}

const quoted = (term: string): string => `'${term.replace(/['\\]/g, '$&$&')}'`;
export const allOf = (terms: string[]): string => terms.map(quoted).join(' & ');
export const anyOf = (terms: string[]): string => `(${terms.map(quoted).join(' | ')})`;
