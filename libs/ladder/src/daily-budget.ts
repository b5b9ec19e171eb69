import type { TokenBudget } from '#agent';
import { coalesce } from '#core';
import type { Store } from '#store';

/** How old a reading may be. Replicas can overshoot by what they spend in this time and have in flight. */
const FRESH_MS = 1000;

/** The tokens that all replicas together may use in a UTC day. */
export class DailyBudget implements TokenBudget {
  private used = 0;
  private readAt = 0;
  private readonly add = coalesce(async (amounts: number[]) => {
    this.used = await this.store.spendTokens(amounts.reduce((sum, tokens) => sum + tokens, 0));
    this.readAt = Date.now();
    return amounts;
  }, Infinity);

  constructor(
    private readonly store: Store,
    private readonly limit: number,
  ) {}

  async exhausted(): Promise<boolean> {
    if (this.limit === 0) return false;
    if (Date.now() - this.readAt > FRESH_MS) await this.add(0);
    return this.used >= this.limit;
  }

  async spend(tokens: number): Promise<void> {
    if (this.limit > 0) await this.add(tokens);
  }
}
