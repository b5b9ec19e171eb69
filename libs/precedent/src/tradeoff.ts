import type { Calibration } from './calibration.js';
import { TrackRecord } from './track-record.js';

export interface Tradeoff {
  target: number;
  coverage: number;
  accuracy: number | null;
}

export function tradeoff(calibration: Calibration): Tradeoff[] {
  const record = new TrackRecord(calibration.fresh, [...calibration.fields.keys()]);
  return [0.8, 0.85, 0.9, 0.95, 0.97, 0.99].map((target) => {
    const threshold = record.threshold(target);
    const decided = record.results.filter(({ margin }) => margin >= threshold);
    const accuracy = decided.length ? decided.filter(({ right }) => right).length / decided.length : null;
    return { target, coverage: decided.length / (record.results.length || 1), accuracy };
  });
}
