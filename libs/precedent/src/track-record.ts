import type { Trials } from './calibration.js';
import { fitChance, wilsonLowerBound, type Result } from './statistics.js';

/** An event is a stranger if its nearest case is further off than in all but this share of the trials. */
const STRANGEST = 0.01;

/** Easy cases may carry harder ones, but none whose own risk is more than this many times the risk allowed. */
const RISK_RATIO = 8;

/** What held-out cases say about decisions on one set of fields. */
export class TrackRecord {
  /** Highest margin first. */
  readonly results: (Result & { familiarity: number })[];
  readonly chance: (margin: number) => number;
  readonly leastFamiliarity: number;
  private readonly thresholds = new Map<number, number>();

  constructor(
    trials: Trials,
    columns: number[],
    private readonly leastMargin: number,
  ) {
    const outcomes = columns.map((column) => trials.outcomes[column]);
    this.results = [...trials.familiarity.entries()]
      .filter(([i]) => outcomes.every((outcome) => typeof outcome?.margin[i] === 'number'))
      .map(([i, familiarity]) => ({
        familiarity,
        margin: Math.min(...outcomes.map((outcome) => outcome!.margin[i]!)),
        right: outcomes.every((outcome) => outcome!.right[i] === 1),
      }))
      .sort((a, b) => b.margin - a.margin);
    this.chance = fitChance(this.results);
    const familiarities = Float64Array.from(this.results, ({ familiarity }) => familiarity).sort();
    this.leastFamiliarity = familiarities[Math.floor(STRANGEST * familiarities.length)] ?? 0;
  }

  /** The lowest margin at which the trials show the target to be met, or Infinity if they never do. */
  threshold(target: number): number {
    const threshold = this.thresholds.get(target) ?? this.findThreshold(target);
    this.thresholds.set(target, threshold);
    return threshold;
  }

  decided(target: number): Result[] {
    const threshold = this.threshold(target);
    return this.familiar().filter(({ margin }) => margin >= threshold);
  }

  private familiar(): Result[] {
    return this.results.filter(({ familiarity }) => familiarity >= this.leastFamiliarity);
  }

  private findThreshold(target: number): number {
    const leastChance = Math.max(Math.min(0.5, target), 1 - RISK_RATIO * (1 - target));
    const results = this.familiar();
    let threshold = Infinity;
    let right = 0;
    for (const [i, { margin, right: isRight }] of results.entries()) {
      if (margin < this.leastMargin || this.chance(margin) < leastChance) break;
      right += Number(isRight);
      // A threshold cannot part equal margins.
      if (results[i + 1]?.margin !== margin && wilsonLowerBound(right, i + 1) >= target) threshold = margin;
    }
    return threshold;
  }
}
