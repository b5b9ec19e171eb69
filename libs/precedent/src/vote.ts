import { ballotsFor, withoutCopies, type Ballot } from './ballot.js';
import type { Question } from './case.js';
import { findDispute } from './dispute.js';
import { ridgeWeights } from './ridge.js';
import { similaritiesAmong, type Neighbour } from './similarity.js';

const MOST_FITTED = 48;
const FEWEST_FITTED = 16;
/** The fit costs neighbours times grams, so it takes fewer neighbours when their texts are long. */
const FIT_BUDGET = 600_000;
const RIDGE = 0.2;

export interface Vote {
  field: string;
  label: string;
  rival?: string;
  /** The label's lead over its rival: near 1 when the neighbours are close and agree, near 0 when far or split. */
  margin: number;
  /** Whether answers to nearly the same message disagree. The margin is then zero. */
  disputed: boolean;
  /** How close the nearest case with this field is. */
  familiarity: number;
}

/** A vote for each field for which some neighbour has a usable label. */
export function vote(neighbours: Neighbour[], fields: Question['fields']): Vote[] {
  // Fields are nearly always labelled on the same cases, and then share one fit.
  const fits = new Map<string, number[]>();
  return Object.entries(fields).flatMap(([field, values]) => {
    const ballots = ballotsFor(field, values, neighbours);
    if (ballots.length === 0) return [];
    const fitted = affordable(withoutCopies(ballots));
    const key = fitted.map(({ neighbour }) => neighbour.case.ref).join();
    const weights = fits.get(key) ?? fit(fitted.map(({ neighbour }) => neighbour));
    fits.set(key, weights);

    const count = tally(fitted, weights);
    const dispute = findDispute(ballots, count.label);
    const outcome = dispute ? { ...dispute, margin: 0 } : count;
    return [{ field, ...outcome, disputed: dispute !== undefined, familiarity: familiarityOf(ballots[0]!.neighbour) }];
  });
}

/** Greetings and side remarks dilute a long event's similarity to a short case, so some of it is given back. */
function familiarityOf({ similarity, lengthRatio }: Neighbour): number {
  return similarity * Math.min(8, Math.max(1, lengthRatio)) ** 0.25;
}

function affordable(ballots: Ballot[]): Ballot[] {
  let grams = 0;
  return ballots.slice(0, MOST_FITTED).filter(({ neighbour }, i) => {
    // A vector's dimension costs about half of what a gram does.
    grams += neighbour.features.buckets.length + (neighbour.meaning?.length ?? 0) / 2;
    return i < FEWEST_FITTED || grams * i <= FIT_BUDGET;
  });
}

function fit(neighbours: Neighbour[]): number[] {
  // The square rewards sharing several things at once, and leaves the kernel positive definite.
  const sharpen = (similarity: number): number => (similarity * (1 + similarity)) / 2;
  const among = similaritiesAmong(neighbours).map((row) => row.map(sharpen));
  const toEvent = neighbours.map(({ similarity }) => sharpen(similarity));
  return ridgeWeights(among, toEvent, RIDGE);
}

function tally(ballots: Ballot[], weights: number[]): Pick<Vote, 'label' | 'rival' | 'margin'> {
  const totals = new Map<string, number>();
  ballots.forEach(({ label }, i) => totals.set(label, (totals.get(label) ?? 0) + weights[i]!));
  const [best, second] = [...totals].sort((a, b) => b[1] - a[1]);
  return { label: best![0], rival: second?.[0], margin: Math.max(0, best![1] - Math.max(0, second?.[1] ?? 0)) };
}
