import type { Trials } from './calibration.js';
import { fitChance, wilsonLowerBound, type MarginSample } from './statistics.js';

/** An event is an outlier if it is less familiar than all but this share of the trials, and well below their median. */
const OUTLIER = { share: 0.01, ofMedian: 0.6 };

/** Off-topic text reaches small margins by chance, which no trial shows. So the least familiar events need a wide one. */
const DISTANT_SHARE = 0.25;

/** No event is decided whose own risk is over this many times the risk allowed, however safe the others are. */
const RISK_RATIO = 8;

/** The smallest margin that is trusted when no trial came that low. */
const CLEAR_MARGIN = 0.25;

/** What no decision may fall below, whatever the trials show. */
export interface Limits {
  margin: number;
  /** The chance of being right, unless the target itself is lower. */
  chance: number;
  /** The margin of an event that is among the least familiar. */
  distantMargin: number;
}

type Trial = MarginSample & { familiarity: number };

/** What held-out cases say about decisions on one set of fields. */
export class TrialResults {
  /** Highest margin first. */
  readonly results: Trial[];
  readonly chance: (margin: number) => number;
  readonly leastFamiliarity: number;
  private readonly familiarities: Float64Array;
  private readonly thresholds = new Map<number, number>();

  constructor(
    trials: Trials,
    columns: number[],
    private readonly least: Limits,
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
    this.familiarities = Float64Array.from(this.results, ({ familiarity }) => familiarity).sort();
    this.leastFamiliarity = Math.min(this.familiarityAt(OUTLIER.share), OUTLIER.ofMedian * this.familiarityAt(0.5));
  }

  /** The familiarity below which this share of the trials lies. */
  familiarityAt(share: number): number {
    return this.familiarities[Math.floor(share * this.familiarities.length)] ?? 0;
  }

  /** Whether an event is enough like the cases for the trials to apply to it. */
  covers({ familiarity, margin }: { familiarity: number; margin: number }): boolean {
    return (
      familiarity >= (margin >= this.least.distantMargin ? this.leastFamiliarity : this.familiarityAt(DISTANT_SHARE))
    );
  }

  /** The lowest margin at which the trials show the target to be met, or Infinity if they never do. */
  threshold(target: number): number {
    const threshold = this.thresholds.get(target) ?? this.findThreshold(target);
    this.thresholds.set(target, threshold);
    return threshold;
  }

  decided(target: number): MarginSample[] {
    const threshold = this.threshold(target);
    return this.covered().filter(({ margin }) => margin >= threshold);
  }

  private covered(): MarginSample[] {
    return this.results.filter((trial) => this.covers(trial));
  }

  private findThreshold(target: number): number {
    const leastChance = Math.max(Math.min(this.least.chance, target), 1 - RISK_RATIO * (1 - target));
    const results = this.covered();
    let threshold = Infinity;
    let right = 0;
    for (const [i, { margin, right: isRight }] of results.entries()) {
      if (margin < this.least.margin || this.chance(margin) < leastChance) break;
      right += Number(isRight);
      // A threshold cannot part equal margins.
      if (results[i + 1]?.margin !== margin && wilsonLowerBound(right, i + 1) >= target) threshold = margin;
    }
    return threshold === results.at(-1)?.margin ? this.relax(threshold, target) : threshold;
  }

  /** When even the weakest trial passed, the threshold only marks where the trials ran out, so the curve is extrapolated. */
  private relax(threshold: number, target: number): number {
    for (let margin = Math.max(CLEAR_MARGIN, this.least.margin); margin < threshold; margin += 0.01) {
      if (this.chance(margin) >= target) return margin;
    }
    return threshold;
  }
}
