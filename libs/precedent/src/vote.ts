import { foldCase } from '#core';
import type { Question } from './case.js';
import { ridgeWeights } from './ridge.js';
import { similaritiesAmong, type Neighbour } from './similarity.js';

const FITTED = 48;
const RIDGE = 0.3;

export interface Vote {
  field: string;
  label: string;
  rival?: string;
  margin: number;
}

export function vote(neighbours: Neighbour[], fields: Question['fields']): Vote[] {
  return Object.entries(fields).flatMap(([field, values]) => {
    const spell = (label = ''): string | undefined =>
      values === 'open' ? label : values.find((value) => foldCase(value) === foldCase(label));
    const voters = neighbours.filter((n) => spell(n.case.fields[field])).slice(0, FITTED);
    const weights = ridgeWeights(
      similaritiesAmong(voters),
      voters.map((n) => n.similarity),
      RIDGE,
    );
    const totals = new Map<string, number>();
    voters.forEach((n, i) => {
      const label = spell(n.case.fields[field])!;
      totals.set(label, (totals.get(label) ?? 0) + weights[i]!);
    });
    const [best, second] = [...totals].sort((a, b) => b[1] - a[1]);
    return best ? [{ field, label: best[0], rival: second?.[0], margin: best[1] - Math.max(0, second?.[1] ?? 0) }] : [];
  });
}
