import { ballotsFor, withoutCopies, type Ballot } from './ballot.js';
import type { Question } from './case.js';
import { findDispute, nearAnswers, type Answer } from './dispute.js';
import type { Opinion } from './model.js';
import { ridgeWeights } from './ridge.js';
import { similaritiesAmong, type Neighbour } from './similarity.js';

const MOST_FITTED = 48;
const FEWEST_FITTED = 16;
/** The fit costs neighbours times grams, so it takes fewer neighbours when their texts are long. */
const FIT_BUDGET = 600_000;
const RIDGE = 0.2;
/** The part of a label's score that comes from the model, when there is one. */
const MODEL_SHARE = 0.45;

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

/** What the neighbours say about one field. */
export interface Poll extends Pick<Vote, 'field' | 'familiarity'> {
  /** The fit's weights, summed by label. */
  totals: Map<string, number>;
  /** The weight of the cases confirmed since the model was trained. */
  recent: number;
  near: Answer[];
}

/** A poll for each field for which some neighbour has a usable label. */
export function poll(neighbours: Neighbour[], fields: Question['fields'], newestTrained = Infinity): Poll[] {
  // Fields are nearly always labelled on the same cases, and then share one fit.
  const fits = new Map<string, number[]>();
  return Object.entries(fields).flatMap(([field, values]) => {
    const ballots = ballotsFor(field, values, neighbours);
    if (ballots.length === 0) return [];
    const fitted = affordable(withoutCopies(ballots));
    const key = fitted.map(({ neighbour }) => neighbour.case.ref).join();
    const weights = fits.get(key) ?? fit(fitted.map(({ neighbour }) => neighbour));
    fits.set(key, weights);

    const totals = new Map<string, number>();
    let recent = 0;
    fitted.forEach(({ label, neighbour }, i) => {
      totals.set(label, (totals.get(label) ?? 0) + weights[i]!);
      if (neighbour.case.ref > newestTrained) recent += Math.max(0, weights[i]!);
    });
    return [{ field, totals, recent, near: nearAnswers(ballots), familiarity: familiarityOf(ballots[0]!.neighbour) }];
  });
}

/** Only a label that some neighbour has can win, and the model gives way as far as the fit rests on recent cases. */
export function vote({ field, totals, recent, near, familiarity }: Poll, opinion?: Opinion): Vote {
  const share = MODEL_SHARE * Math.max(0, 1 - recent);
  const [best, second] = [...totals]
    .map(([label, total]) => ({ label, total, score: total + share * ((opinion?.(field, label) ?? total) - total) }))
    .sort((a, b) => b.score - a.score);
  const dispute = findDispute(near, best!.label);
  if (dispute) return { field, ...dispute, margin: 0, disputed: true, familiarity };
  const lead = Math.max(0, best!.score - Math.max(0, second?.score ?? 0));
  // The model can be sure of a stranger on one word, so a lead counts only as far as the neighbours back it.
  const margin = opinion ? lead * Math.sqrt(Math.min(1, Math.max(0, best!.total))) : lead;
  return { field, label: best!.label, rival: second?.label, margin, disputed: false, familiarity };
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
