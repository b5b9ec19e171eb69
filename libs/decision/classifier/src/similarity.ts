import type { Case } from './case.js';
import { HASH_BUCKETS, type Features } from './features.js';

/** The part of a similarity that comes from a semantic embedder, when there is one. */
const SEMANTIC_SHARE = 0.5;

/** Wording this close is the same message said again. */
export const NEAR_COPY = 0.8;

/** Wording this close is the same sentence with other details filled in. */
export const SAME_TEMPLATE = 0.5;

export interface Point {
  features: Features;
  /** Its centred vector, with a semantic embedder. */
  meaning?: Float32Array;
}

export interface CasePoint extends Point {
  case: Pick<Case, 'ref' | 'fields'>;
}

export interface Neighbour<T extends CasePoint = CasePoint> {
  point: T;
  /** Whether it has the event's very words. */
  copy: boolean;
  /** Likeness to the event in spelling alone. */
  wording: number;
  /** Likeness to the event in spelling and, with a semantic embedder, in meaning. */
  similarity: number;
  /** How many times longer the event is. */
  lengthRatio: number;
}

export function sizeOf({ features, meaning }: Point): number {
  return features.buckets.length + (meaning?.length ?? 0);
}

const spread = new Float32Array(HASH_BUCKETS);

/** The cases, most similar first: by a cosine of TF-IDF features, mixed with a cosine of vectors if there are any. */
export function rank<T extends CasePoint>({ features, meaning }: Point, cases: T[]): Neighbour<T>[] {
  return wordings(features, cases)
    .map((wording, i) => {
      const point = cases[i]!;
      return {
        point,
        copy: point.features.fingerprint === features.fingerprint,
        wording,
        similarity: mix(wording, meaning, point.meaning),
        lengthRatio: features.buckets.length / point.features.buckets.length,
      };
    })
    .sort((a, b) => b.similarity - a.similarity);
}

/** The points' similarities to each other: row i holds those to the points before it. */
export function similaritiesAmong(points: Point[]): number[][] {
  return points.map(({ features, meaning }, i) =>
    wordings(features, points.slice(0, i)).map((wording, j) => mix(wording, meaning, points[j]!.meaning)),
  );
}

export function wordings(one: Features, others: Point[]): number[] {
  for (let i = 0; i < one.buckets.length; i++) spread[one.buckets[i]!] = one.weights[i]!;
  const result = others.map(({ features: { buckets, weights } }) => {
    let sum = 0;
    for (let i = 0; i < buckets.length; i++) sum += weights[i]! * spread[buckets[i]!]!;
    return sum;
  });
  for (let i = 0; i < one.buckets.length; i++) spread[one.buckets[i]!] = 0;
  return result;
}

function mix(wording: number, a?: Float32Array, b?: Float32Array): number {
  return a && b ? (1 - SEMANTIC_SHARE) * wording + SEMANTIC_SHARE * dot(a, b) : wording;
}

/** Four sums at a time, since one would wait for each addition in turn. */
function dot(a: Float32Array, b: Float32Array): number {
  let [first, second, third, fourth] = [0, 0, 0, 0];
  let i = 0;
  for (const end = a.length - 3; i < end; i += 4) {
    first += a[i]! * b[i]!;
    second += a[i + 1]! * b[i + 1]!;
    third += a[i + 2]! * b[i + 2]!;
    fourth += a[i + 3]! * b[i + 3]!;
  }
  for (; i < a.length; i++) first += a[i]! * b[i]!;
  return first + second + third + fourth;
}
