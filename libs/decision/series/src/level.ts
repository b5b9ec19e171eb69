import type { SeriesSpec } from '#contracts/pipeline';
import { median, type StepStats } from './step-stats.js';

const RECENT = 5;

/** A value and its place in the series, counted from the oldest. */
export interface Point {
  at: number;
  value: number;
}

/** How many robust deviations a point lies from a level, which is a run of earlier points that agree. */
export function deviationsFrom(level: Point[], point: Point, movement: StepStats, spec: SeriesSpec): number {
  const scaled = movement.logarithmic ? Math.log : (value: number) => value;
  const last = level.at(-1)!;
  const steps = point.at - last.at;
  // A series may stay where it is, follow its trend, or fall back to where it has lately been.
  const expected = [
    scaled(last.value),
    scaled(last.value) + movement.drift * steps,
    scaled(median(level.slice(-RECENT).map(({ value }) => value))),
  ];
  const distance = Math.max(
    0,
    Math.min(...expected) - scaled(point.value),
    scaled(point.value) - Math.max(...expected),
  );
  if (distance === 0) return 0;

  // A flat history has no spread, so the tolerance stands in for it.
  const tolerated = movement.logarithmic ? Math.log1p(spec.tolerance) : spec.tolerance * Math.abs(last.value);
  const deviations = distance / Math.max(movement.spread * Math.sqrt(steps), tolerated / spec.review_above);
  const withinTolerance = Math.abs(point.value - last.value) <= spec.tolerance * Math.abs(last.value) * (1 + 1e-9);
  return withinTolerance ? Math.min(deviations, spec.review_above) : deviations;
}

/** Walks the history from its oldest point to find the normal level, and the latest points that agree on another. */
export function findLevels(
  points: Point[],
  movement: StepStats,
  spec: SeriesSpec,
): { normal: Point[]; rival: Point[] } {
  const joins = (level: Point[], point: Point): boolean =>
    level.length > 0 && deviationsFrom(level, point, movement, spec) <= spec.review_above;

  let normal: Point[] = [];
  let rival: Point[] = [];
  for (const point of points) {
    if (joins(normal, point)) {
      normal.push(point);
      rival = [];
      continue;
    }
    rival = joins(rival, point) ? [...rival, point] : [point];
    if (rival.length >= spec.confirm_after) [normal, rival] = [rival, []];
  }
  if (normal.length > 0) return { normal, rival };

  // No run was long enough, so the points around the median stand in for one.
  const centre = median(points.map(({ value }) => value));
  return { normal: points.filter((point) => joins([{ at: point.at - 1, value: centre }], point)), rival };
}
