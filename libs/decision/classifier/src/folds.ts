import { duplicateThreshold, nearDuplicates } from './duplicates.js';
import type { Example } from './examples.js';
import { InvertedIndex } from './inverted-index.js';
import type { Pace } from './pacer.js';
import { rank, SAME_TEMPLATE, type Neighbour } from './similarity.js';

const MOST_TRIALS = 3000;
/** A history with times is tested on this share of its latest cases, if that leaves enough trials. */
const LATEST = { share: 0.45, fewest: 250, folds: 3 };
/** A small history gets more folds, since it misses each held-out case more. Together they read about this many. */
const FOLDS = { fewest: 3, most: 6, examples: 16_000 };
/** With fewer independent trials than this, a history may consist of templates, and is also tested as such. */
const VARIED = 1000;

export interface HeldOut {
  example: Example;
  neighbours: Neighbour[];
  /** The fingerprints of the cases that its model must not learn from. */
  hidden: number[];
}

export interface Fold {
  training: Example[];
  heldOut: HeldOut[];
}

export interface Folds {
  /** Distinct cases that were held out. */
  tried: number;
  inTimeOrder: boolean;
  fresh: Fold[];
  templated: Fold[];
}

const fingerprintOf = ({ features }: Pick<Example, 'features'>): number => features.fingerprint;

/** Splits the examples for validation: earlier against later if they have times, and otherwise at random. */
export async function makeFolds(examples: Example[], timed: boolean, pace: Pace): Promise<Folds> {
  const index = await InvertedIndex.of(examples, pace);
  const latest = timed ? latestBlocks(examples) : undefined;
  const blocks = latest ?? randomBlocks(examples);
  const trials = [];
  for (const [block, { cases, visible }] of blocks.entries()) {
    for (const example of cases) {
      trials.push({ block, example, neighbours: rank(example, index.shortlist(example, visible)) });
      await pace();
    }
  }

  const threshold = duplicateThreshold(trials.map(({ neighbours }) => neighbours));
  const [fresh, templated] = [blocks.map((): HeldOut[] => []), blocks.map((): HeldOut[] => [])];
  const counted = new Set<number>();
  for (const { block, example, neighbours } of trials) {
    const own = fingerprintOf(example);
    // Near-duplicates inflate held-out accuracy, so each group counts once and is hidden from its own model.
    const duplicates = nearDuplicates(neighbours, threshold);
    if (![...duplicates].some((fingerprint) => counted.has(fingerprint))) {
      counted.add(own);
      const others = neighbours.filter(({ point }) => !duplicates.has(fingerprintOf(point)));
      fresh[block]!.push({ example, neighbours: others, hidden: [own, ...duplicates] });
    }
    if (neighbours.some(({ wording }) => wording >= SAME_TEMPLATE))
      templated[block]!.push({ example, neighbours, hidden: [own] });
    await pace();
  }

  const foldsOf = (lists: HeldOut[][]): Fold[] =>
    lists.flatMap((heldOut, block) => {
      const hidden = new Set(heldOut.flatMap((each) => each.hidden));
      const training = examples.slice(0, blocks[block]!.visible).filter((each) => !hidden.has(fingerprintOf(each)));
      return heldOut.length > 0 ? [{ training, heldOut }] : [];
    });
  return {
    tried: trials.length,
    inTimeOrder: latest !== undefined,
    fresh: foldsOf(fresh),
    templated: counted.size < VARIED ? foldsOf(templated) : [],
  };
}

/** Cases to hold out together, and how many of the examples, from the oldest, their model may see. */
interface Block {
  cases: Example[];
  visible: number;
}

function latestBlocks(examples: Example[]): Block[] | undefined {
  const all = distinct(examples);
  const count = Math.min(MOST_TRIALS, Math.floor(LATEST.share * all.length));
  if (count < LATEST.fewest || all.at(-count)!.time === all.at(-1)!.time) return undefined;
  const size = Math.ceil(count / LATEST.folds);
  return Array.from({ length: LATEST.folds }, (_, block) => {
    const cases = all.slice(-count).slice(block * size, (block + 1) * size);
    return { cases, visible: examples.indexOf(cases[0]!) };
  });
}

function randomBlocks(examples: Example[]): Block[] {
  const all = distinct(examples);
  const step = Math.max(1, all.length / MOST_TRIALS);
  const sample = Array.from({ length: Math.min(all.length, MOST_TRIALS) }, (_, i) => all[Math.floor(i * step)]!);
  const count = Math.min(FOLDS.most, Math.max(FOLDS.fewest, Math.round(FOLDS.examples / examples.length)));
  return Array.from({ length: count }, (_, block) => ({
    cases: sample.filter((_, i) => i % count === block),
    visible: examples.length,
  }));
}

/** The first example of each text. */
function distinct(examples: Example[]): Example[] {
  const seen = new Set<number>();
  return examples.filter((example) => !seen.has(fingerprintOf(example)) && seen.add(fingerprintOf(example)));
}
