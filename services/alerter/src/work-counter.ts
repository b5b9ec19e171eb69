/** Counts the work that is under way for each key. */
export class WorkCounter<Key> {
  private readonly counts = new Map<Key, number>();

  get(key: Key): number {
    return this.counts.get(key) ?? 0;
  }

  async run<T>(key: Key, work: () => Promise<T>): Promise<T> {
    this.counts.set(key, this.get(key) + 1);
    try {
      return await work();
    } finally {
      if (this.get(key) > 1) this.counts.set(key, this.get(key) - 1);
      else this.counts.delete(key);
    }
  }
}
