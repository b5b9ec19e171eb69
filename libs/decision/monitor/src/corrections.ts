import type { ReviewedDecision } from '#platform/store';
import type { CusumTest } from './cusum.js';

/**
 * People correct what they happen to notice, in any order, so their corrections are no random sample. They are
 * counted among all like decisions in the order made, each unanswered one as right, which can only understate errors.
 * That tests far more decisions than spot checks do, so the sum has to be higher by this much to mean the same.
 */
const EXTRA_EVIDENCE = 4;

export interface CorrectionRun {
  /** Comparable with the sum of spot checks. */
  sum: number;
  /** The run of decisions with the highest sum. */
  decisions: ReviewedDecision[];
}

/** @param decisions are oldest first. */
export function correctionRun(
  test: CusumTest,
  decisions: ReviewedDecision[],
  isRight: (each: ReviewedDecision) => boolean,
): CorrectionRun {
  let [sum, start] = [0, 0];
  let peak = { sum, start, end: 0 };
  for (const [index, each] of decisions.entries()) {
    if (sum === 0) start = index;
    sum = Math.max(0, sum + (isRight(each) ? -test.rightStep : test.wrongStep));
    if (sum > peak.sum) peak = { sum, start, end: index + 1 };
  }
  return {
    sum: Math.min(test.limit, Math.max(0, peak.sum - EXTRA_EVIDENCE)),
    decisions: decisions.slice(peak.start, peak.end),
  };
}
