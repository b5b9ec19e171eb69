import type { SeriesSpec } from '#contracts/pipeline';
import type { Evidence } from '#platform/core';
import { deviationsFrom, findLevels, type Point } from './level.js';
import { stepStatsOf } from './step-stats.js';

export interface Reading {
  id: string;
  value: number;
}

export interface SeriesResult {
  verdict: 'approved' | 'rejected' | 'needs_review';
  reason: string;
  /** How far the value is from the nearest limit, from 0.5 on it to 1. Unlike precedent's, it is not a measured chance. */
  confidence: number;
  evidence: Evidence[];
}

const EVIDENCE = 5;

/** Judges a value against the earlier ones of its series, given latest first and whatever their verdicts were. */
export function judgeSeries(value: number, earlier: Reading[], spec: SeriesSpec): SeriesResult {
  if (!Number.isFinite(value)) {
    return { verdict: 'rejected', reason: 'The value is not a finite number.', confidence: 1, evidence: [] };
  }
  const history = earlier
    .filter((reading) => Number.isFinite(reading.value))
    .slice(0, spec.window)
    .reverse();
  const points = history.map((reading, at) => ({ at, value: reading.value }));
  const cite = (level: Point[]): Evidence[] =>
    level
      .slice(-EVIDENCE)
      .reverse()
      .map((point) => ({ id: history[point.at]!.id, score: closeness(value, point.value) }));

  const needed = Math.min(spec.min_history, spec.window);
  if (history.length < needed) {
    const reason = `Too little history to judge ${value}: ${history.length} of the ${needed} earlier values needed.`;
    return { verdict: 'needs_review', reason, confidence: 0, evidence: cite(points) };
  }

  const movement = stepStatsOf(
    history.map((reading) => reading.value),
    value,
  );
  const { normal, rival } = findLevels(points, movement, spec);
  const from = (level: Point[]): number => deviationsFrom(level, { at: points.length, value }, movement, spec);
  const approval = (deviations: number): number => round(1 - 0.5 * (deviations / spec.review_above) ** 2);
  const deviations = from(normal);
  const move = describeMove(value, normal.at(-1)!.value);
  const evidence = cite(normal);

  if (deviations <= spec.review_above) {
    return {
      verdict: 'approved',
      reason: `${move}, within the usual range.`,
      confidence: approval(deviations),
      evidence,
    };
  }
  if (rival.length + 1 >= spec.confirm_after && from(rival) <= spec.review_above) {
    const reason = `${move}, but ${rival.length + 1} values in a row agree, so this is the new normal.`;
    return { verdict: 'approved', reason, confidence: approval(from(rival)), evidence: cite(rival) };
  }
  if (deviations === Infinity) {
    return { verdict: 'needs_review', reason: `${move}, which has hardly moved before.`, confidence: 0.5, evidence };
  }
  const size = `${move}, ${brief(deviations)} times the usual variation`;
  if (deviations <= spec.reject_above) {
    return { verdict: 'needs_review', reason: `${size}: unusual, but it may be real.`, confidence: 0.5, evidence };
  }
  const confidence = round(1 - (0.5 * spec.reject_above) / deviations);
  return { verdict: 'rejected', reason: `${size}: too far to be believed.`, confidence, evidence };
}

function describeMove(value: number, last: number): string {
  const reference = `the last normal value of ${last}`;
  if (value === last) return `${value} equals ${reference}`;
  const gap = Math.abs(value - last);
  const size = last === 0 ? brief(gap) : `${brief((100 * gap) / Math.abs(last))}%`;
  return `${value} is ${size} ${value > last ? 'above' : 'below'} ${reference}`;
}

function closeness(a: number, b: number): number {
  return a === b ? 1 : round(Math.max(0, 1 - Math.abs(a - b) / Math.max(Math.abs(a), Math.abs(b))));
}

const brief = (value: number): number => Number(value.toPrecision(3));
const round = (value: number): number => Math.round(value * 1000) / 1000;
