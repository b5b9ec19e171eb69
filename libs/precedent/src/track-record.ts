import type { Trials } from './calibration.js';

/** One-sided 95%. */
const Z = 1.645;

/** What held-out cases say about decisions on one set of fields. */
export class TrackRecord {
  /** Highest margin first. */
  readonly results: { margin: number; right: boolean }[];

  constructor(trials: Trials, columns: number[]) {
    const outcomes = columns.map((column) => trials.outcomes[column]);
    this.results = trials.familiarity
      .map((_, i) => i)
      .filter((i) => outcomes.every((outcome) => typeof outcome?.margin[i] === 'number'))
      .map((i) => ({
        margin: Math.min(...outcomes.map((outcome) => outcome!.margin[i]!)),
        right: outcomes.every((outcome) => outcome!.right[i] === 1),
      }))
      .sort((a, b) => b.margin - a.margin);
  }

  threshold(target: number): number {
    let threshold = Infinity;
    let right = 0;
    this.results.forEach((result, i) => {
      right += Number(result.right);
      if (wilsonLowerBound(right, i + 1) >= target) threshold = result.margin;
    });
    return threshold;
  }
}

function wilsonLowerBound(right: number, count: number): number {
  return (right + Z ** 2 / 2 - Z * Math.sqrt((right * (count - right)) / count + Z ** 2 / 4)) / (count + Z ** 2);
}
