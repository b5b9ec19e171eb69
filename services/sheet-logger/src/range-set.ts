/** A set of whole numbers as sorted, separate `[first, last]` pairs. */
export type RangeSet = [first: number, last: number][];

/** Numbers come nearly in order, so there are few gaps. Forgetting the oldest can double a row, never lose one. */
const MAX_RANGES = 2000;

export function includes(ranges: RangeSet, number: number): boolean {
  const range = ranges.findLast(([first]) => first <= number);
  return range !== undefined && number <= range[1];
}

export function addToRangeSet(ranges: RangeSet, numbers: number[]): RangeSet {
  const all = [...ranges, ...numbers.map((number): RangeSet[0] => [number, number])].sort(([a], [b]) => a - b);
  const merged: RangeSet = [];
  for (const [first, last] of all) {
    const previous = merged.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else merged.push([first, last]);
  }
  return merged.slice(-MAX_RANGES);
}
