import type { Case, Probe } from './case.js';
import { BUCKETS, featuresOf, type FeatureCache, type Features } from './features.js';

/** The part of a similarity that comes from a semantic embedder, when there is one. */
const SEMANTIC_SHARE = 0.5;

/** Wording this close is the same message said again. */
export const NEAR_COPY = 0.8;

/** Wording this close is the same sentence with other details filled in. */
export const SAME_TEMPLATE = 0.5;

export interface Neighbour {
  case: Case;
  features: Features;
  /** Whether it has the event's very words. */
  copy: boolean;
  /** Likeness to the event in spelling alone. */
  wording: number;
  /** Likeness to the event in spelling and, with a semantic embedder, in meaning. */
  similarity: number;
  /** How many times longer the event is. */
  lengthRatio: number;
  /** Its vector about the centre, at unit length. */
  meaning?: Float32Array;
}

const spread = new Float32Array(BUCKETS);

/** The kernel of one pipeline: a cosine of TF-IDF features, mixed with a cosine of vectors if there are any. */
export class Similarity {
  constructor(
    private readonly rarity: Uint8Array,
    /** Models differ in how alike they call unrelated texts. About the mean vector, all of them say nearly zero. */
    private readonly centre: number[] | null,
    private readonly cache: FeatureCache,
  ) {}

  /** The cases, most similar first. */
  rank(probe: Probe, cases: Case[]): Neighbour[] {
    const own = featuresOf(probe.text, this.rarity);
    const semantic = cases.every(({ vector }) => vector?.length === probe.vector?.length);
    const meaningOf = ({ vector }: Probe): Float32Array | undefined =>
      semantic && vector ? this.centred(vector) : undefined;
    const ownMeaning = meaningOf(probe);
    const features = cases.map((known) => this.cache.of(known, this.rarity));
    return cosines(own, features)
      .map((wording, i) => {
        const meaning = meaningOf(cases[i]!);
        return {
          case: cases[i]!,
          features: features[i]!,
          copy: features[i]!.fingerprint === own.fingerprint,
          wording,
          similarity: mix(wording, ownMeaning, meaning),
          lengthRatio: own.buckets.length / features[i]!.buckets.length,
          meaning,
        };
      })
      .sort((a, b) => b.similarity - a.similarity || b.case.ref - a.case.ref);
  }

  private centred(vector: Float32Array): Float32Array {
    const centred = vector.slice();
    const { centre } = this;
    if (centre?.length === vector.length) for (let i = 0; i < centre.length; i++) centred[i]! -= centre[i]!;
    const length = Math.sqrt(dot(centred, centred)) || 1;
    for (let i = 0; i < centred.length; i++) centred[i]! /= length;
    return centred;
  }
}

/** The neighbours' similarities to each other: row i holds those to the neighbours before it. */
export function similaritiesAmong(neighbours: Neighbour[]): number[][] {
  const features = neighbours.map((neighbour) => neighbour.features);
  return neighbours.map(({ meaning }, i) =>
    cosines(features[i]!, features.slice(0, i)).map((wording, j) => mix(wording, meaning, neighbours[j]!.meaning)),
  );
}

/** The neighbours that reword the event, and those that reword one of them. */
export function familyAmong(neighbours: Neighbour[], kinship: number): Set<Neighbour> {
  const close = neighbours.filter(({ wording }) => wording >= kinship);
  const family = new Set(close);
  for (const { features } of close) {
    const rest = neighbours.filter((neighbour) => !family.has(neighbour));
    const wordings = cosines(
      features,
      rest.map((neighbour) => neighbour.features),
    );
    for (const [i, wording] of wordings.entries()) if (wording >= kinship) family.add(rest[i]!);
  }
  return family;
}

function cosines(one: Features, others: Features[]): number[] {
  for (let i = 0; i < one.buckets.length; i++) spread[one.buckets[i]!] = one.weights[i]!;
  const result = others.map(({ buckets, weights }) => {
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
