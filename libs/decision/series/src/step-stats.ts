/** Turns a median absolute deviation into the standard deviation of a normal distribution. */
const MAD_TO_DEVIATION = 1.4826;

/** How a series usually moves from one value to the next, on its own scale. */
export interface StepStats {
  /** True when every value is positive, so that moves are ratios and the size of a price does not matter. */
  logarithmic: boolean;
  drift: number;
  spread: number;
}

export function stepStatsOf(history: number[], next: number): StepStats {
  const logarithmic = next > 0 && history.every((value) => value > 0);
  const levels = logarithmic ? history.map(Math.log) : history;
  const steps = levels.slice(1).map((level, i) => level - levels[i]!);
  if (steps.length < 2) return { logarithmic, drift: 0, spread: 0 };
  // A trend or a lasting move inflates the spread of the levels, and spikes that of the steps: the smaller is sound.
  const spread = Math.min(deviation(steps), Math.SQRT2 * deviation(levels));
  return { logarithmic, drift: median(steps), spread };
}

/** For an even count, the middle value nearer zero. Averaging the two could mix a normal value with an outlier. */
export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const low = sorted[(sorted.length - 1) >> 1]!;
  const high = sorted[sorted.length >> 1]!;
  return Math.abs(low) <= Math.abs(high) ? low : high;
}

function deviation(values: number[]): number {
  const centre = median(values);
  return MAD_TO_DEVIATION * median(values.map((value) => Math.abs(value - centre)));
}
