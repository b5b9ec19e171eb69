/** Runs work that shares a key one after another, in the order asked for. Other work is not held up. */
export class Turns {
  private readonly latest = new Map<string, Promise<unknown>>();

  async take<T>(key: string, work: () => Promise<T>): Promise<T> {
    const turn = this.latest.get(key)?.then(work, work) ?? work();
    this.latest.set(key, turn);
    try {
      return await turn;
    } finally {
      if (this.latest.get(key) === turn) this.latest.delete(key);
    }
  }
}
