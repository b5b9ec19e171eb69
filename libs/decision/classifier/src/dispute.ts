import type { Ballot } from './ballot.js';
import { NEAR_COPY } from './similarity.js';

/** This many answers in a row settle what a message means. */
const SETTLED_AFTER = 3;

export interface Dispute {
  label: string;
  rival: string;
}

export interface Answer {
  label: string;
  wording: number;
  copy: boolean;
}

/** The answers to nearly the same message, latest first. */
export function nearAnswers(ballots: Ballot[]): Answer[] {
  return ballots
    .filter(({ neighbour }) => neighbour.wording >= NEAR_COPY)
    .sort((a, b) => b.neighbour.case.ref - a.neighbour.case.ref)
    .map(({ label, neighbour: { wording, copy } }) => ({ label, wording, copy }));
}

/**
 * Finds a recent answer to nearly the same message that differs from the fit's, or from the answers before it.
 * That is what a correction looks like: one late case against many early ones, which a fit alone would outvote.
 */
export function findDispute(near: Answer[], fitted: string): Dispute | undefined {
  if (near.every(({ label }) => label === fitted)) return undefined;

  // Cases that share long boilerplate are all near, so only the closest of them count as the same message.
  const least = 1 - Math.max(...near.map(({ wording }) => wording));
  const closest = near.filter(({ wording }) => 1 - wording <= 1.5 * least + 0.01);
  const latest = closest[0]!;
  const earlier = closest.slice(1, SETTLED_AFTER).find(({ label }) => label !== latest.label);
  if (earlier) return { label: latest.label, rival: earlier.label };
  if (latest.label !== fitted) return { label: latest.label, rival: fitted };

  // A later answer from a little further off counts too, until enough cases share it to be a kind of their own.
  const dissent = near.slice(0, near.indexOf(latest)).find(({ label }) => label !== fitted);
  if (!dissent || near.filter(({ label }) => label === dissent.label).length >= SETTLED_AFTER) return undefined;
  return latest.copy ? { label: fitted, rival: dissent.label } : { label: dissent.label, rival: fitted };
}
