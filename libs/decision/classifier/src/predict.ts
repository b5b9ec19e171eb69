import type { DecisionGoal } from './case.js';
import { findDispute } from './dispute.js';
import { refOf, votesFor, withoutCopies, type Vote } from './labels.js';
import type { Columns } from './model.js';
import { affordable, fitNeighbours } from './neighbour-fit.js';
import type { Neighbour } from './similarity.js';

/** The model's share of a score for a blended field, and for every field of a version 1 calibration. */
const BLENDED_SHARE = 0.45;
/** The model has no say once cases that it has not learned carry this much of the neighbours' fit. */
const TAKEOVER = 0.5;
/** About one word's grams. */
const FEW_GRAMS = 10;

export interface Prediction {
  field: string;
  label: string;
  rival?: string;
  /** The label's lead over the others: about 1 for a clear case, near 0 for one that is far off or ambiguous. */
  margin: number;
  /** Whether answers to nearly the same message disagree. The margin is then zero. */
  disputed: boolean;
  /** How close the nearest case with this field is. */
  familiarity: number;
}

/** What the model knows, and what it says of one event. */
export interface ModelOutput {
  version: 1 | 2;
  columns: Columns;
  /** By column: about 1 if the label fits, 0 or less if not. */
  scores: ArrayLike<number>;
  /** How many features the event has. */
  grams: number;
  /** The fields for which the neighbours' fit has a share of every score. */
  blended: string[];
  /** Cases with a ref above this were confirmed since training. */
  newest: number;
  /** The refs of the learned cases that came as feedback. */
  feedback: ReadonlySet<number>;
}

/** A prediction for each field for which some neighbour has a usable label. */
export function predict(
  neighbours: Neighbour[],
  question: Omit<DecisionGoal, 'target'>,
  model?: ModelOutput,
): Prediction[] {
  // Fields are nearly always labelled on the same cases, and then share one fit.
  const fits = new Map<string, number[]>();
  const fit = (votes: Vote[]): number[] => {
    const key = votes.map(refOf).join();
    if (!fits.has(key)) fits.set(key, fitNeighbours(votes.map(({ neighbour }) => neighbour)));
    return fits.get(key)!;
  };
  // The order in which cases were imported means nothing, and the model has already weighed their disagreements.
  const mayCorrect = (ref: number): boolean => model?.version !== 2 || ref > model.newest || model.feedback.has(ref);

  return Object.entries(question.fields).flatMap(([field, values]): Prediction[] => {
    const votes = votesFor(field, values, neighbours);
    if (votes.length === 0) return [];
    const known = question.known && Object.hasOwn(question.known, field) ? question.known[field] : undefined;
    const best = score(field, affordable(withoutCopies(votes)), fit, known, model);
    const dispute = findDispute(votes, best.label, mayCorrect);
    // A decision needs a case to show for it, which a label whose cases were erased or set aside lacks.
    const margin = dispute || !votes.some(({ label }) => label === best.label) ? 0 : best.margin;
    return [{ field, ...best, ...dispute, margin, disputed: !!dispute, familiarity: familiarityOf(votes[0]!) }];
  });
}

/**
 * The model scores the labels, and gives way to the neighbours' fit as far as that rests on cases which the model has
 * not learned. While there are none, and the field is not blended, the scores do not depend on which neighbours the
 * store's index happened to find.
 */
function score(
  field: string,
  votes: Vote[],
  fit: (votes: Vote[]) => number[],
  known: string[] | undefined,
  model: ModelOutput | undefined,
): Pick<Prediction, 'label' | 'rival' | 'margin'> {
  const legacy = model?.version === 1;
  const columnOf = (label: string): number | undefined => model?.columns.of(field, label);
  const isNew = (vote: Vote): boolean =>
    !model || refOf(vote) > model.newest || (!legacy && columnOf(vote.label) === undefined);
  const blended = model?.blended.includes(field) ?? false;
  const weights = legacy || blended || votes.some(isNew) ? fit(votes) : [];
  const totals = new Map<string, number>();
  let unlearned = 0;
  votes.forEach((vote, i) => {
    totals.set(vote.label, (totals.get(vote.label) ?? 0) + (weights[i] ?? 0));
    if (isNew(vote)) unlearned += Math.max(0, weights[i]!);
  });
  if (model && known && !legacy) {
    const taken = new Set([...totals.keys()].map(columnOf));
    for (const [column, label] of model.columns.among(field, known)) if (!taken.has(column)) totals.set(label, 0);
  }

  const share = legacy
    ? BLENDED_SHARE * Math.max(0, 1 - unlearned)
    : (blended ? BLENDED_SHARE : 1) * Math.max(0, 1 - unlearned / TAKEOVER);
  const [best, ...rivals] = [...totals]
    .map(([label, total]) => {
      const modelled = model?.scores[columnOf(label) ?? -1] ?? total;
      return { label, total, score: total + share * (modelled - total) };
    })
    .sort((a, b) => b.score - a.score);
  const against = rivals.map((rival) => Math.max(0, rival.score));
  const lead = Math.max(0, best!.score - (against[0] ?? 0));
  const margin = legacy
    ? lead * Math.sqrt(Math.min(1, Math.max(0, best!.total)))
    : model
      ? marginOf(best!.score, against, model.grams)
      : lead;
  return { label: best!.label, rival: rivals[0]?.label, margin };
}

/**
 * The lead over all rivals together. It counts for less the more of the score they take away, since a message on two
 * topics is less safe than a faint one on a single topic, and for less in a message of very few words.
 */
function marginOf(score: number, rivals: number[], grams: number): number {
  const lead = score - Math.hypot(...rivals);
  return lead > 0 ? lead * (lead / score) ** 0.35 * (grams / (grams + FEW_GRAMS)) : 0;
}

/** Greetings and side remarks dilute a long event's similarity to a short case, so some of it is given back. */
function familiarityOf({ neighbour: { similarity, lengthRatio } }: Vote): number {
  return similarity * Math.min(8, Math.max(1, lengthRatio)) ** 0.25;
}
