/** Runs of items, in order, whose sizes add up to no more than the limit. An item over the limit goes alone. */
export function* batchBySize<T>(limit: number, items: T[], sizeOf: (item: T) => number): Generator<T[]> {
  let [group, total]: [T[], number] = [[], 0];
  for (const item of items) {
    const size = sizeOf(item);
    if (group.length > 0 && total + size > limit) {
      yield group;
      [group, total] = [[], 0];
    }
    group.push(item);
    total += size;
  }
  if (group.length > 0) yield group;
}
