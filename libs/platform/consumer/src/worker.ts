import type { Pipelines } from '#contracts/pipeline';
import type { Input, Outages, Post, Stage } from '#platform/bus';
import { backoff, BadInput, Outage, pause } from '#platform/core';
import type { JsMsg } from '@nats-io/jetstream';
import type { Claim } from './claim.js';
import { CrashGuard } from './crash-guard.js';
import { feed } from './feed.js';
import { Halt } from './halt.js';
import { failed, type Handler, type Outcome } from './handler.js';
import { Holdings } from './holdings.js';
import { rightOfWay } from './right-of-way.js';
import { BatchFailure, runBatch } from './run-batch.js';
import { Settler } from './settler.js';
import { WaitingLine } from './waiting-line.js';

export interface Surroundings {
  post: Post;
  pipelines: Pipelines;
  outages: Outages;
}

const ATTEMPTS = 3;

/** Works through one consumer: forms batches from what is waiting, and turns each outcome into what happens next. */
export class Worker {
  private readonly line = new WaitingLine();
  private readonly holdings: Holdings;
  private readonly settler: Settler;
  private readonly guard: CrashGuard;
  private readonly halt: Halt;
  private running = 0;
  private largeInHand = false;
  private lastStart = 0;
  private scheduled = false;

  constructor(
    private readonly surroundings: Surroundings,
    private readonly stage: Stage,
    private readonly input: Input,
    private readonly handler: Handler,
    private readonly stopping: AbortSignal,
  ) {
    const { post, outages } = surroundings;
    this.holdings = new Holdings(stage, input, post.bus.settings, stopping);
    this.settler = new Settler(post, stopping);
    this.guard = new CrashGuard(post.bus);
    this.halt = new Halt(stage.name, outages);
  }

  /** Resolves once it has been told to stop and holds no message. */
  async run(): Promise<void> {
    const taker = { room: () => this.holdings.room(), take: (message: JsMsg) => this.take(message) };
    await feed(this.surroundings.post.bus, this.input, taker, this.stopping);
    this.dispatch();
    await this.holdings.close();
  }

  private take(message: JsMsg): void {
    const claim = this.holdings.add(message);
    if (claim) this.line.join(claim);
    this.schedule();
  }

  /** After whatever else has just arrived, so that a burst makes one batch. */
  private schedule(delayMs = 0): void {
    if (this.scheduled) return;
    this.scheduled = true;
    void (delayMs > 0 ? pause(delayMs, this.stopping) : new Promise(setImmediate)).then(() => {
      this.scheduled = false;
      this.dispatch();
    });
  }

  private dispatch(): void {
    if (this.stopping.aborted) {
      for (const claim of this.line.takeAll()) this.giveBack(claim, 0);
      return;
    }
    const bulk = this.input.lane === 'bulk';
    while (this.line.length > 0) {
      const delayMs = Math.max(this.halt.remainingMs, bulk ? rightOfWay.bulkDelay(this.lastStart) : 0);
      if (delayMs > 0) return this.schedule(delayMs);

      const polite = bulk && rightOfWay.liveNearby ? this.stage.politeBatch : undefined;
      const limit = polite ?? (this.stage.exclusive ? this.stage.batch : this.halt.shrink(this.stage.batch));
      // A second batch at once is worth it only if it is full; otherwise waiting makes it fuller.
      const parallel = this.stage.exclusive || polite || this.line.length < limit ? 1 : 2;
      if (this.running >= parallel) return;
      const batch = this.line.takeBatch(limit, ({ large }) => !(large && this.largeInHand));
      if (batch.length === 0) return;
      void this.start(batch);
    }
  }

  private async start(batch: Claim[]): Promise<void> {
    // A large message can take minutes, so it runs beside the others, one at a time.
    const beside = batch[0]!.large && !this.stage.exclusive;
    if (beside) this.largeInHand = true;
    else this.running++;
    this.lastStart = performance.now();
    for (const claim of batch) claim.delayed ||= this.halt.isOn || claim.outages > 0;

    let rest: Promise<unknown> | undefined;
    const handled = this.handle(batch, (ready) => void (rest = ready));
    const settled = Promise.all(batch.map(async (claim, index) => this.settle(claim, await (await handled)[index]!)));
    if (this.input.lane === 'live' && this.stage.politeBatch) rightOfWay.claimFor(settled);
    await (beside || this.stage.exclusive ? settled : handled.then(() => undefined));
    await rest;

    if (beside) this.largeInHand = false;
    else this.running--;
    this.schedule();
  }

  private handle(batch: Claim[], restUntil: (ready: Promise<unknown>) => void): Promise<Promise<Outcome>[]> {
    const { post, pipelines } = this.surroundings;
    const call = (): Promise<Promise<Outcome>[]> =>
      runBatch(batch, this.handler, { stopping: this.stopping, restUntil }, post, pipelines);
    const [first] = batch;
    if (!first?.suspect) return call();
    const watched = first
      .open(post, pipelines)
      .then(() => this.guard.watch(first, async () => (await call())[0]!))
      .catch(failed);
    return this.stage.exclusive ? watched.then(() => [watched]) : Promise.resolve([watched]);
  }

  private async settle(claim: Claim, outcome: Outcome): Promise<void> {
    if (outcome.kind === 'later') return this.giveBack(claim, outcome.delayMs);
    if (outcome.kind === 'failed') return this.recover(claim, outcome.error);
    this.halt.lift();
    await this.settler.finish(claim, outcome.next);
    this.holdings.release(claim);
  }

  private async recover(claim: Claim, error: unknown): Promise<void> {
    if (error instanceof Outage) {
      claim.count('waiting');
      this.halt.impose(error, claim.header);
      // It goes to the back now and then, in case it is the only one that the provider chokes on.
      if (++claim.outages % 4 === 0 && !this.stage.exclusive) this.line.join(claim);
      else this.line.rejoin(claim);
    } else if (error instanceof BatchFailure) {
      claim.isolate(1);
      this.line.rejoin(claim);
    } else if (!(error instanceof BadInput) && ++claim.attempts < ATTEMPTS) {
      claim.count('retried');
      claim.company = 1;
      await pause(backoff(claim.attempts), this.stopping);
      this.line.rejoin(claim);
    } else {
      await this.settler.bury(claim, error);
      this.holdings.release(claim);
    }
    this.schedule();
  }

  private giveBack(claim: Claim, delayMs: number): void {
    this.settler.giveBack(claim, delayMs);
    this.holdings.release(claim, true);
  }
}
