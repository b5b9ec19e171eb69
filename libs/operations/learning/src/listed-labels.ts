import type { DecisionSpec } from '#contracts/pipeline';
import { foldCase, type Fields } from '#platform/core';

/** Gives a function that takes from a case the labels that the pipeline no longer lists, which precedent never gives. */
export function withListedLabels(fields: DecisionSpec['fields']): <T extends { fields: Fields }>(known: T) => T {
  const lists = new Map(
    Object.entries(fields).flatMap(([name, values]) =>
      values === 'open' ? [] : [[name, new Set(values.map(foldCase))] as const],
    ),
  );
  const listed = ([name, label]: [string, string]): boolean => lists.get(name)?.has(foldCase(label)) ?? true;
  return (known) => {
    const labels = Object.entries(known.fields);
    return labels.every(listed) ? known : { ...known, fields: Object.fromEntries(labels.filter(listed)) };
  };
}
