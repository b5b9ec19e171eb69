import type { Pipelines } from '#contracts/pipeline';
import type { ConsumerSpec, MessageStore, OutageTracker, Stage } from '#platform/bus';
import { backoff, BadInput, Outage, pause } from '#platform/core';
import type { JsMsg } from '@nats-io/jetstream';
import { Acknowledger } from './acknowledger.js';
import { CrashGuard } from './crash-guard.js';
import { failed, type Handler, type Outcome } from './handler.js';
import type { InFlightMessage } from './in-flight-message.js';
import { InFlightMessages } from './in-flight-messages.js';
import { lanePriority } from './lane-priority.js';
import { OutageBackoff } from './outage-backoff.js';
import { PendingQueue } from './pending-queue.js';
import { pullMessages } from './pull-messages.js';
import { BatchFailure, runBatch } from './run-batch.js';

export interface WorkerDependencies {
  messageStore: MessageStore;
  pipelines: Pipelines;
  outages: OutageTracker;
}

const ATTEMPTS = 3;

/** Works through one consumer: forms batches from what is waiting, and turns each outcome into what happens next. */
export class Worker {
  private readonly pending = new PendingQueue();
  private readonly inFlight: InFlightMessages;
  private readonly acknowledger: Acknowledger;
  private readonly guard: CrashGuard;
  private readonly outageBackoff: OutageBackoff;
  private running = 0;
  private largeRunning = false;
  private lastStart = 0;
  private scheduled = false;

  constructor(
    private readonly dependencies: WorkerDependencies,
    private readonly stage: Stage,
    private readonly input: ConsumerSpec,
    private readonly handler: Handler,
    private readonly stopping: AbortSignal,
  ) {
    const { messageStore, outages } = dependencies;
    this.inFlight = new InFlightMessages(stage, input, messageStore.bus.settings, stopping);
    this.acknowledger = new Acknowledger(messageStore, stopping);
    this.guard = new CrashGuard(messageStore.bus);
    this.outageBackoff = new OutageBackoff(stage.name, outages);
  }

  /** Resolves once it has been told to stop and holds no message. */
  async run(): Promise<void> {
    const sink = { freeSlots: () => this.inFlight.freeSlots(), take: (message: JsMsg) => this.take(message) };
    await pullMessages(this.dependencies.messageStore.bus, this.input, sink, this.stopping);
    this.dispatch();
    await this.inFlight.close();
  }

  private take(message: JsMsg): void {
    const item = this.inFlight.add(message);
    if (item) this.pending.push(item);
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
      for (const item of this.pending.takeAll()) this.nak(item, 0);
      return;
    }
    const bulk = this.input.lane === 'bulk';
    while (this.pending.length > 0) {
      const delayMs = Math.max(this.outageBackoff.remainingMs, bulk ? lanePriority.bulkDelay(this.lastStart) : 0);
      if (delayMs > 0) return this.schedule(delayMs);

      const throttled = bulk && lanePriority.hasLiveTraffic ? this.stage.throttledBatch : undefined;
      const limit =
        throttled ?? (this.stage.exclusive ? this.stage.batch : this.outageBackoff.shrink(this.stage.batch));
      // A second batch at once is worth it only if it is full; otherwise waiting makes it fuller.
      const parallel = this.stage.exclusive || throttled || this.pending.length < limit ? 1 : 2;
      if (this.running >= parallel) return;
      const batch = this.pending.takeBatch(limit, ({ large }) => !(large && this.largeRunning));
      if (batch.length === 0) return;
      void this.start(batch);
    }
  }

  private async start(batch: InFlightMessage[]): Promise<void> {
    // A large message can take minutes, so it runs beside the others, one at a time.
    const beside = batch[0]!.large && !this.stage.exclusive;
    if (beside) this.largeRunning = true;
    else this.running++;
    this.lastStart = performance.now();
    for (const item of batch) item.delayed ||= this.outageBackoff.isActive || item.outages > 0;

    let rest: Promise<unknown> | undefined;
    const handled = this.handle(batch, (ready) => void (rest = ready));
    const settled = Promise.all(batch.map(async (item, index) => this.settle(item, await (await handled)[index]!)));
    if (this.input.lane === 'live' && this.stage.throttledBatch) lanePriority.holdBulkUntil(settled);
    await (beside || this.stage.exclusive ? settled : handled.then(() => undefined));
    await rest;

    if (beside) this.largeRunning = false;
    else this.running--;
    this.schedule();
  }

  private handle(
    batch: InFlightMessage[],
    delayNextBatch: (ready: Promise<unknown>) => void,
  ): Promise<Promise<Outcome>[]> {
    const { messageStore, pipelines } = this.dependencies;
    const call = (): Promise<Promise<Outcome>[]> =>
      runBatch(batch, this.handler, { stopping: this.stopping, delayNextBatch }, messageStore, pipelines);
    const [first] = batch;
    if (!first?.mayHaveCrashed) return call();
    const watched = first
      .open(messageStore, pipelines)
      .then(() => this.guard.watch(first, async () => (await call())[0]!))
      .catch(failed);
    return this.stage.exclusive ? watched.then(() => [watched]) : Promise.resolve([watched]);
  }

  private async settle(item: InFlightMessage, outcome: Outcome): Promise<void> {
    if (outcome.kind === 'retry') return this.nak(item, outcome.delayMs);
    if (outcome.kind === 'failed') return this.recover(item, outcome.error);
    this.outageBackoff.reset();
    await this.acknowledger.finish(item, outcome.next);
    this.inFlight.release(item);
  }

  private async recover(item: InFlightMessage, error: unknown): Promise<void> {
    if (error instanceof Outage) {
      item.count('waiting');
      this.outageBackoff.start(error, item.header);
      // It goes to the back now and then, in case it is the only one that the provider chokes on.
      if (++item.outages % 4 === 0 && !this.stage.exclusive) this.pending.push(item);
      else this.pending.requeue(item);
    } else if (error instanceof BatchFailure) {
      item.isolate(1);
      this.pending.requeue(item);
    } else if (!(error instanceof BadInput) && ++item.attempts < ATTEMPTS) {
      item.count('retried');
      item.maxBatchSize = 1;
      await pause(backoff(item.attempts), this.stopping);
      this.pending.requeue(item);
    } else {
      await this.acknowledger.deadLetter(item, error);
      this.inFlight.release(item);
    }
    this.schedule();
  }

  private nak(item: InFlightMessage, delayMs: number): void {
    this.acknowledger.nak(item, delayMs);
    this.inFlight.release(item, true);
  }
}
