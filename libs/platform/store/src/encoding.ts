import { digest, foldCase } from '#platform/core';
import { searchTerms, sketch } from '#retrieval/lexical';

const [ZERO, MINUS, COMMA] = [48, 45, 44];
/** Above the rounding error of a 32-bit float of up to 127. */
const FLOAT_ERROR = 1e-4;

/** JSON without what `jsonb` refuses: NUL and half a surrogate pair, which a query or a model's answer can hold. */
export function storableJson(value: unknown): string {
  const json = JSON.stringify(value);
  return !json.includes('\\u')
    ? json
    : json.replace(/\\\\|\\u(?:0000|d[89a-f]..)/g, (escape) => (escape.length === 2 ? escape : ''));
}

/** The model and the chunking that made a vector. Vectors are compared only inside one space. */
export function spaceOf(model: string, chunking: string): string {
  return `${model} ${chunking}`;
}

export function modelOf(space: string): string {
  return space.slice(0, space.lastIndexOf(' '));
}

/** Seeded by pipeline and model, so that sketches of different ones are far apart in the shared HNSW index. */
export function sketchLiteral(pipeline: string, space: string, vector: Float32Array): string {
  return `x${Buffer.from(sketch(vector, `${pipeline} ${modelOf(space)}`)).toString('hex')}`;
}

/** An array literal of the vector scaled to 16-bit integers, as `to_vector` expects. More precise than `halfvec`. */
export function vectorLiteral(vector: Float32Array): string {
  let largest = 0;
  for (let i = 0; i < vector.length; i++) largest = Math.max(largest, Math.abs(vector[i]!));
  const scale = 32_767 / (largest || 1);
  // Digits are written from the end into one buffer; `join` would make a string of each number.
  const text = Buffer.allocUnsafe(vector.length * 7);
  let at = text.length;
  for (let i = vector.length - 1; i >= 0; i--) {
    let rest = (Math.abs(vector[i]!) * scale + 0.5) | 0;
    do text[--at] = ZERO + (rest % 10);
    while ((rest = (rest / 10) | 0));
    if (vector[i]! < 0) text[--at] = MINUS;
    text[--at] = COMMA;
  }
  return `{${text.toString('latin1', at + 1)}}`;
}

/**
 * The vector as one byte a number, offset by 128, in base64, if that loses nothing: every number has to be a small
 * multiple of the smallest. The built-in embedder's nearly always are, since it adds up weights of 0.5, 1 and 2.
 */
export function quantizeExactly(vector: Float32Array): string | undefined {
  let unit = Infinity;
  for (let i = 0; i < vector.length; i++) unit = Math.min(unit, Math.abs(vector[i]!) || Infinity);
  const bytes = Buffer.allocUnsafe(vector.length);
  for (let i = 0; i < vector.length; i++) {
    const multiple = vector[i]! / unit;
    const whole = Math.round(multiple);
    if (!(Math.abs(whole) <= 127 && Math.abs(multiple - whole) < FLOAT_ERROR)) return undefined;
    bytes[i] = whole + 128;
  }
  return bytes.toString('base64');
}

/** Reads pgvector's binary form: four bytes of header, then big-endian floats. */
export function readVector(base64: string): Float32Array {
  return new Float32Array(new Uint8Array(Buffer.from(base64, 'base64').subarray(4).swap32()).buffer);
}

/** A metadata value as one more term of the full-text index, which then serves filters too. */
export function metadataTerm(field: string, value: string): string {
  return `#${digest(`${foldCase(field)}=${foldCase(value)}`).slice(0, 16)}`;
}

export function termsOf(text: string): string[] {
  const { words, identifiers } = searchTerms(text);
  return [...words, ...identifiers];
}

const quoted = (term: string): string => `'${term.replace(/['\\]/g, '$&$&')}'`;
export const allOf = (terms: string[]): string => terms.map(quoted).join(' & ');
export const anyOf = (terms: string[]): string => `(${terms.map(quoted).join(' | ')})`;
