import type { Calibration } from './calibration.js';
import { Policy } from './policy.js';

const TARGETS = [0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.92, 0.94, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995];

export interface Tradeoff {
  target: number;
  /** The share of held-out cases that would be decided. */
  coverage: number;
  /** The share of those with every field right; null when none is decided. */
  accuracy: number | null;
}

/** What each of a range of targets would mean for deciding these fields together. */
export function tradeoff(calibration: Calibration, fields = calibration.fields): Tradeoff[] {
  const policy = new Policy(calibration, fields);
  return TARGETS.map((target) => {
    const trials = policy.trialsFor(target, { wording: 1, familiarity: Infinity });
    const decided = policy.varied ? trials.decided(target) : [];
    if (decided.length === 0) return { target, coverage: 0, accuracy: null };
    const tried = trials === policy.fresh ? trials.results.length : calibration.tried;
    const right = decided.filter((result) => result.right).length;
    return { target, coverage: decided.length / tried, accuracy: right / decided.length };
  });
}

export function tradeoffByField(calibration: Calibration): Record<string, Tradeoff[]> {
  return Object.fromEntries(calibration.fields.map((field) => [field, tradeoff(calibration, [field])]));
}
