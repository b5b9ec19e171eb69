import { SHORTLIST, type History, type PastCase } from './case.js';
import {
  HASH_BUCKETS,
  centred,
  rarityOf,
  termFrequencies,
  weigh,
  type Features,
  type SparseVector,
} from './features.js';
import { labelOf } from './labels.js';
import { asSparse, CONSTANT, Input } from './model.js';
import type { Pace } from './pacer.js';
import type { CasePoint } from './similarity.js';

/** Bounds the time and memory of calibration. */
const MOST_FEATURES = 10_000_000;
/** A few copies of a message show how consistently it is labelled. More would outweigh the other cases. */
const MOST_COPIES = 3;

/** A confirmed case, reduced to numbers. */
export interface Example extends CasePoint {
  time: number;
  feedback: boolean;
  /** The features of each of `History.parts`. */
  parts: Features[];
}

export interface Examples {
  /** Oldest first, and otherwise in an order that depends only on their content. */
  examples: Example[];
  /** By name, how to get each input of the model from an example. */
  inputs: Map<string, (example: Example) => SparseVector>;
  rarity: Uint8Array;
  centre: number[] | null;
  /** The highest ref that was read. */
  newest: number;
  /** How many neighbours the store can give. It leaves out cases that repeat the opening of others. */
  neighbours: number;
}

/** Reads as much of a history as the budget allows, and keeps none of its text. */
export async function readExamples(history: History, pace: Pace): Promise<Examples> {
  const { fields, parts = [] } = history;
  const byContent = new Map<string, Example[]>();
  const openings = new Set<string>();
  let [size, newest] = [0, 0];
  for await (const known of history.cases) {
    await pace();
    newest = Math.max(newest, known.ref);
    if (!fields.some((field) => labelOf(known.fields, field))) continue;
    if (openings.size < SHORTLIST) openings.add(known.text);
    const example = exampleOf(known, parts);
    const all = [example.features, ...example.parts];
    const key = all.map(({ fingerprint }) => fingerprint).join();
    const copies = byContent.get(key) ?? [];
    if (copies.length === 0) size += all.reduce((sum, each) => sum + each.buckets.length, known.vector?.length ?? 0);
    byContent.set(key, withCopy(copies, example));
    if (size > MOST_FEATURES) break;
  }

  const examples = [...byContent.values()].flat().sort((a, b) => a.time - b.time || scatter(a) - scatter(b));
  const rarity = await countRarity(examples, pace);
  const centre = await meanVector(examples, pace);
  for (const example of examples) {
    for (const features of [example.features, ...example.parts]) weigh(features, rarity);
    example.meaning &&= centred(example.meaning, centre);
    await pace();
  }

  const inputs: Examples['inputs'] = new Map([[Input.Text, ({ features }) => features]]);
  if (centre) inputs.set(Input.Vector, ({ meaning }) => asSparse(meaning!));
  inputs.set(Input.Prior, () => CONSTANT);
  for (const [i, name] of parts.entries()) {
    const [first] = examples;
    if (examples.some((example) => example.parts[i]!.fingerprint !== first!.parts[i]!.fingerprint))
      inputs.set(name, (example) => example.parts[i]!);
  }
  return { examples, inputs, rarity, centre, newest, neighbours: openings.size };
}

function exampleOf(known: PastCase, parts: string[]): Example {
  return {
    case: { ref: known.ref, fields: known.fields },
    time: known.time ?? 0,
    feedback: known.feedback ?? false,
    features: termFrequencies(known.wholeText ?? known.text),
    parts: parts.map((name) => termFrequencies(known.parts?.[name] ?? '')),
    meaning: known.vector,
  };
}

/** The latest feedback on a message replaces every other answer to it. */
function withCopy(copies: Example[], example: Example): Example[] {
  const [first] = copies;
  if (first?.feedback) return example.feedback && example.case.ref > first.case.ref ? [example] : copies;
  return example.feedback ? [example] : [...copies, example].slice(0, MOST_COPIES);
}

/** A pseudo-random place. Imports are often sorted by label. */
function scatter({ features }: Example): number {
  return Math.imul(Math.floor(features.fingerprint / 1024) | 0, 0x9e3779b1);
}

/** Counts each text once. */
async function countRarity(examples: Example[], pace: Pace): Promise<Uint8Array> {
  const frequencies = new Uint32Array(HASH_BUCKETS);
  const texts = new Map(examples.map(({ features }) => [features.fingerprint, features.buckets]));
  for (const buckets of texts.values()) {
    for (let i = 0; i < buckets.length; i++) frequencies[buckets[i]!]!++;
    await pace();
  }
  return rarityOf(frequencies, texts.size);
}

async function meanVector(examples: Example[], pace: Pace): Promise<number[] | null> {
  if (!examples[0]?.meaning) return null;
  const sums = new Float64Array(examples[0].meaning.length);
  for (const { meaning } of examples) {
    for (let i = 0; i < sums.length; i++) sums[i]! += meaning![i]!;
    await pace();
  }
  return Array.from(sums, (sum) => Number((sum / examples.length).toPrecision(4)));
}
