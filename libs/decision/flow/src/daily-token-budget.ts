import type { TokenBudget } from '#decision/agent';
import type { Store } from '#platform/store';

/** How often a replica adds its spending to the shared count. They can overshoot by what they spend in this time. */
const SHARE_EVERY_MS = 500;

/** The tokens that all replicas together may use in a UTC day. */
export class DailyTokenBudget implements TokenBudget {
  private shared = 0;
  private unshared = 0;
  private sharedAt = 0;
  private sharing: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly store: Store,
    private readonly limit: number,
  ) {}

  async exhausted(): Promise<boolean> {
    if (this.limit === 0) return false;
    if (Date.now() - this.sharedAt > 2 * SHARE_EVERY_MS) await this.share();
    return this.shared + this.unshared >= this.limit;
  }

  spend(tokens: number): Promise<void> {
    if (this.limit === 0) return Promise.resolve();
    this.unshared += tokens;
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      // What cannot be shared now is kept for the next time.
      this.share().catch(() => undefined);
    }, SHARE_EVERY_MS).unref();
    return Promise.resolve();
  }

  /** Nest's shutdown hook: adds this replica's unshared spending to the stored count. */
  async onApplicationShutdown(): Promise<void> {
    if (this.unshared > 0) await this.share().catch(() => undefined);
  }

  private share(): Promise<void> {
    const tokens = this.unshared;
    return (this.sharing ??= this.store
      .spendTokens(tokens)
      .then((total) => {
        [this.shared, this.sharedAt] = [total, Date.now()];
        this.unshared -= tokens;
      })
      .finally(() => (this.sharing = undefined)));
  }
}
