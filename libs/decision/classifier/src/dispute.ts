import { refOf, type Vote } from './labels.js';
import { NEAR_COPY } from './similarity.js';

/** This many answers in a row settle what a message means. */
const SETTLED_AFTER = 3;

export interface Dispute {
  label: string;
  rival: string;
}

/**
 * Finds a recent answer to nearly the same message that differs from the predicted one, or from the answers before it.
 * That is what a correction looks like: one late case against many early ones, which would outvote it.
 */
export function findDispute(
  votes: Vote[],
  predicted: string,
  mayCorrect: (ref: number) => boolean,
): Dispute | undefined {
  const near = votes
    .filter(({ neighbour }) => neighbour.wording >= NEAR_COPY)
    .sort((a, b) => refOf(b) - refOf(a))
    .map((vote) => ({ ...vote.neighbour, label: vote.label, ref: refOf(vote) }));
  if (near.every(({ label }) => label === predicted) || !near.some(({ ref }) => mayCorrect(ref))) return undefined;

  // Cases that share long boilerplate are all near, so only the closest of them count as the same message.
  const least = 1 - Math.max(...near.map(({ wording }) => wording));
  const closest = near.filter(({ wording }) => 1 - wording <= 1.5 * least + 0.01);
  const latest = closest[0]!;
  const earlier = closest.slice(1, SETTLED_AFTER).find(({ label }) => label !== latest.label);
  if (earlier) return { label: latest.label, rival: earlier.label };
  if (latest.label !== predicted) return { label: latest.label, rival: predicted };

  // A later answer from a little further off counts too, until enough cases share it to be a kind of their own.
  const dissent = near.slice(0, near.indexOf(latest)).find(({ label }) => label !== predicted);
  if (!dissent || near.filter(({ label }) => label === dissent.label).length >= SETTLED_AFTER) return undefined;
  return latest.copy ? { label: predicted, rival: dissent.label } : { label: dissent.label, rival: predicted };
}
