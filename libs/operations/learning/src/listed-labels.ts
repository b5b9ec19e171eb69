import type { DecisionSpec } from '#contracts/pipeline';
import { foldCase, type Fields } from '#platform/core';

/**
 * Returns a function that removes a case's labels that the pipeline no longer lists, since precedent never predicts
 * them.
 */
export function listedLabelFilter(fields: DecisionSpec['fields']): <T extends { fields: Fields }>(known: T) => T {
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
