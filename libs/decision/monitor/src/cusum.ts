/**
 * Page's CUSUM test on right and wrong answers. The sum is the log likelihood ratio of a raised error rate against
 * the allowed one, kept between 0 and the limit. Reaching the limit is an alarm; returning to 0 ends it.
 */
export class CusumTest {
  readonly wrongStep: number;
  readonly rightStep: number;

  /** @param oddsRatio is how many times higher the odds of an error are in the change to be detected. */
  constructor(
    allowedError: number,
    oddsRatio: number,
    readonly limit: number,
  ) {
    this.rightStep = Math.log(1 + allowedError * (oddsRatio - 1));
    this.wrongStep = Math.log(oddsRatio) - this.rightStep;
  }

  next(sum: number, right: boolean, weight = 1): number {
    return Math.min(this.limit, Math.max(0, sum + weight * (right ? -this.rightStep : this.wrongStep)));
  }
}

/** Reviewers err too. Precedent's tests allow for it, since a false alarm there sets good cases aside. */
const REVIEWER_ERROR = 0.03;

const allowedError = (target: number): number => Math.min(0.9, 1 - target + REVIEWER_ERROR);

export const cusumTests = {
  /** `target_accuracy` applies to all values together, so a single value must be far below it to count as drift. */
  value: (target: number): CusumTest => new CusumTest(allowedError(target), 6, 6),
  /** Catches errors that are spread over many values. */
  precedent: (target: number): CusumTest => new CusumTest(allowedError(target), 2.5, 6),
  /** The strictest test: the agent is not calibrated, and a false alarm only sends more events to review. */
  agent: (target: number): CusumTest => new CusumTest(1 - target, 2.5, 4),
};
