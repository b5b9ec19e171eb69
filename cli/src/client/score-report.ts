import type { AccuracyStats, Score } from './score.js';
import { bar, oneLine, percent, table } from './text.js';

const TEXT_POINTS = 10;

/** The accuracy at which a chart's axis starts: a round figure below every value shown. */
export function axisStart(accuracies: number[]): number {
  return Math.max(0, Math.ceil(Math.min(...accuracies) * 10 - 1) / 10);
}

export function describeScore(result: Score): string {
  const row = (
    name: string,
    { total, accuracy, coverage, decided_accuracy: decided }: AccuracyStats,
  ): (string | number)[] => [name, total, ...[accuracy, coverage, decided].map(percent)];
  const fields = Object.entries(result.fields).map(([name, figures]) => row(name, figures));
  const headings = ['Field', 'Records', 'Accuracy', 'Coverage', 'Decided accuracy'];
  const parts = [table(headings, fields.length > 1 ? [row('All together', result), ...fields] : fields)];

  const confusions = result.confusions.map(({ count, field, expected, guess }) => [
    count,
    ...[field, expected, guess ?? '(no guess)'].map((text) => oneLine(text, 50)),
  ]);
  if (confusions.length > 0) parts.push(table(['Mistakes', 'Field', 'Expected', 'Guessed'], confusions));
  return [...parts, textChart(result)].join('\n\n');
}

function textChart({ curve }: Score): string {
  const points = curve.filter((_, index) => curve.length <= TEXT_POINTS || (curve.length - index) % 2 === 1);
  const start = axisStart(points.map(({ accuracy }) => accuracy));
  return table(
    ['Confidence from', 'Coverage', 'Accuracy', `${Math.round(start * 100)}% to 100%`],
    points.map(({ confidence, coverage, accuracy }) => [
      ...[confidence, coverage, accuracy].map(percent),
      bar((accuracy - start) / (1 - start), 30),
    ]),
  );
}
