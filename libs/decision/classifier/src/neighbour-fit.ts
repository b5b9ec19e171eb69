import type { Vote } from './labels.js';
import { solve } from './cholesky.js';
import { similaritiesAmong, type Neighbour } from './similarity.js';

const MOST_FITTED = 48;
const FEWEST_FITTED = 16;
/** The fit costs neighbours times grams, so it takes fewer neighbours when their texts are long. */
const FIT_BUDGET = 600_000;
const RIDGE = 0.2;

/** The nearest of the votes, as many as a fit can afford. */
export function affordable(votes: Vote[]): Vote[] {
  let grams = 0;
  return votes.slice(0, MOST_FITTED).filter(({ neighbour: { point } }, i) => {
    // A vector's dimension costs about half of what a gram does.
    grams += point.features.buckets.length + (point.meaning?.length ?? 0) / 2;
    return i < FEWEST_FITTED || grams * i <= FIT_BUDGET;
  });
}

/** Kernel ridge regression: the weights with which the neighbours add up to the event. */
export function fitNeighbours(neighbours: Neighbour[]): number[] {
  // The square rewards sharing several things at once, and leaves the kernel positive definite.
  const sharpen = (similarity: number): number => (similarity * (1 + similarity)) / 2;
  const among = similaritiesAmong(neighbours.map(({ point }) => point)).map((row) => row.map(sharpen));
  const toEvent = neighbours.map(({ similarity }) => sharpen(similarity));
  return solve((i, j) => (i === j ? 1 + RIDGE : among[i]![j]!), toEvent);
}
