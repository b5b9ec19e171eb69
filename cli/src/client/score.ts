import type { Prediction } from '#contracts/api';
import { foldCase } from '#platform/core';

const CONFUSIONS = 10;
const CURVE_STEPS = 20;

export interface AccuracyStats {
  total: number;
  /** Of the best guess, over every record. */
  accuracy: number;
  /** The share that was decided without review. */
  coverage: number;
  /** Over that share; null when it is empty. */
  decided_accuracy: number | null;
}

export interface Confusion {
  field: string;
  expected: string;
  guess: string | null;
  count: number;
}

/** What deciding every record with at least this confidence would give. */
export interface CurvePoint {
  confidence: number;
  coverage: number;
  accuracy: number;
}

export interface Score extends AccuracyStats {
  fields: Record<string, AccuracyStats>;
  confusions: Confusion[];
  curve: CurvePoint[];
}

interface Grade {
  right: boolean;
  decided: boolean;
  confidence: number;
}

/**
 * A record is right when every field that it labels is right, in any letter case. It is decided when no field is open,
 * while with `per_field` one of its fields may be decided though another is open.
 */
export function score(predictions: Prediction[]): Score {
  // A server of an earlier release sends no `open`.
  const answers = predictions.map(
    ({ expected, guess: guesses, decided, open = Object.keys(expected), confidence }) => ({
      decided,
      confidence,
      fields: Object.entries(expected).map(([field, label]) => {
        const guess = guesses?.[field] ?? null;
        const right = guess !== null && foldCase(guess) === foldCase(label);
        // A record that a rule drops has no open field, and no guess either.
        const settled = decided || (guess !== null && !open.includes(field));
        return { field, expected: label, guess, right, decided: settled, confidence };
      }),
    }),
  );
  const records = answers.map(({ fields, ...rest }) => ({ ...rest, right: fields.every(({ right }) => right) }));
  const fields = answers.flatMap((answer) => answer.fields);
  const byField = [...Map.groupBy(fields, ({ field }) => field)];
  return {
    ...figuresOf(records),
    fields: Object.fromEntries(byField.map(([field, grades]) => [field, figuresOf(grades)])),
    confusions: commonest(fields.filter(({ right }) => !right)),
    curve: curveOf(records),
  };
}

function figuresOf(grades: Grade[]): AccuracyStats {
  const decided = grades.filter((grade) => grade.decided);
  const accuracyOf = (some: Grade[]): number | null =>
    some.length === 0 ? null : some.filter(({ right }) => right).length / some.length;
  return {
    total: grades.length,
    accuracy: accuracyOf(grades) ?? 0,
    coverage: decided.length / Math.max(1, grades.length),
    decided_accuracy: accuracyOf(decided),
  };
}

function commonest(mistakes: Omit<Confusion, 'count'>[]): Confusion[] {
  const confusions = new Map<string, Confusion>();
  for (const { field, expected, guess } of mistakes) {
    const key = JSON.stringify([field, foldCase(expected), guess && foldCase(guess)]);
    const confusion = confusions.get(key) ?? { field, expected, guess, count: 0 };
    confusion.count++;
    confusions.set(key, confusion);
  }
  return [...confusions.values()].sort((a, b) => b.count - a.count).slice(0, CONFUSIONS);
}

/** A point for each twentieth of the records. Equal confidences stay together, since no threshold could separate them. */
function curveOf(grades: Grade[]): CurvePoint[] {
  const ranked = grades.toSorted((a, b) => b.confidence - a.confidence);
  const curve: CurvePoint[] = [];
  let right = 0;
  let lastStep = 0;
  for (const [index, grade] of ranked.entries()) {
    if (grade.right) right++;
    const taken = index + 1;
    const step = Math.floor((taken * CURVE_STEPS) / ranked.length);
    if (step === lastStep || ranked[taken]?.confidence === grade.confidence) continue;
    curve.push({ confidence: grade.confidence, coverage: taken / ranked.length, accuracy: right / taken });
    lastStep = step;
  }
  return curve;
}
