export interface MarginSample {
  margin: number;
  right: boolean;
}

/** One-sided 95%. */
const Z = 1.645;

export function wilsonLowerBound(right: number, count: number): number {
  return (right + Z ** 2 / 2 - Z * Math.sqrt((right * (count - right)) / count + Z ** 2 / 4)) / (count + Z ** 2);
}

/** The fewest trials, all of them right, that can show the target to be met. */
export function trialsNeeded(target: number): number {
  return Math.ceil((Z ** 2 * target) / (1 - target));
}

/** A loose belief that a tie is usually lost and a wide margin usually holds. A few dozen results outweigh it. */
const PRIOR = { intercept: -1, slope: 4, interceptVariance: 4, slopeVariance: 16 };
const NEWTON_STEPS = 40;

/** The chance of being right as a function of the margin: a logistic curve, fitted by Newton's method. */
export function fitChance(results: MarginSample[]): (margin: number) => number {
  // The odds rise fastest at small margins, because wrong labels in the history keep them finite at large ones.
  const bend = (margin: number): number => margin ** 0.75;
  const points = results.map(({ margin, right }) => ({ x: bend(margin), y: Number(right) }));
  let { intercept, slope } = PRIOR;
  const chanceAt = (x: number): number => 1 / (1 + Math.exp(-intercept - slope * x));

  for (let step = 0; step < NEWTON_STEPS; step++) {
    let pullOnIntercept = (PRIOR.intercept - intercept) / PRIOR.interceptVariance;
    let pullOnSlope = (PRIOR.slope - slope) / PRIOR.slopeVariance;
    let [weight, weightX, weightXX] = [1 / PRIOR.interceptVariance, 0, 1 / PRIOR.slopeVariance];
    for (const { x, y } of points) {
      const chance = chanceAt(x);
      const variance = chance * (1 - chance);
      pullOnIntercept += y - chance;
      pullOnSlope += (y - chance) * x;
      weight += variance;
      weightX += variance * x;
      weightXX += variance * x * x;
    }
    const determinant = weight * weightXX - weightX ** 2;
    const moveIntercept = (weightXX * pullOnIntercept - weightX * pullOnSlope) / determinant;
    const moveSlope = (weight * pullOnSlope - weightX * pullOnIntercept) / determinant;
    const length = Math.hypot(moveIntercept, moveSlope);
    if (length < 1e-4) break;
    // Long steps are cut short, or the fit would overshoot on results that are nearly all right or all wrong.
    intercept += moveIntercept / Math.max(1, length);
    slope += moveSlope / Math.max(1, length);
  }
  return (margin) => chanceAt(bend(margin));
}
