import { Pipelines } from '#contracts/pipeline';
import { bulkBacklog, Post, whileHolding } from '#platform/bus';
import { explain, Outage, pause } from '#platform/core';
import { Lifecycle } from '#platform/runtime';
import { Store } from '#platform/store';
import { log } from '#platform/telemetry';
import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { Eraser } from '../events/eraser.js';
import { JOB_STARTED } from '../jobs/job-book.js';
import { JobRunner } from '../jobs/job-runner.js';
import { Calibrator } from '../learning/calibrator.js';
import { Repairs } from './repairs.js';
import { Retention } from './retention.js';
import { Seeder } from './seeder.js';

/** After this the console is ready even without its examples, which may be waiting for a provider. */
const EXAMPLES_WAIT_MS = 20_000;

/** The work that no request or message asks for. One console replica does it at a time. */
@Injectable()
export class Upkeep implements OnApplicationBootstrap, OnModuleDestroy {
  private running: Promise<void> | undefined;

  constructor(
    private readonly post: Post,
    private readonly store: Store,
    private readonly pipelines: Pipelines,
    private readonly lifecycle: Lifecycle,
    private readonly jobs: JobRunner,
    private readonly repairs: Repairs,
    private readonly seeder: Seeder,
    private readonly calibrator: Calibrator,
    private readonly retention: Retention,
    private readonly eraser: Eraser,
  ) {}

  onApplicationBootstrap(): void {
    const deadline = Date.now() + EXAMPLES_WAIT_MS;
    this.lifecycle.addCheck(async () => {
      if (Date.now() < deadline && (await this.seeder.outdated()).length > 0)
        throw new Error("The pipelines' examples are being loaded.");
    });
    this.running = whileHolding(this.post.bus, 'upkeep', this.lifecycle.stopping, (stop) => this.work(stop));
  }

  async onModuleDestroy(): Promise<void> {
    await this.running;
  }

  private async work(stop: AbortSignal): Promise<void> {
    const takeUpJobs = (): Promise<void> => this.jobs.takeUp(stop);
    const wakeUp = this.post.bus.link.nc.subscribe(JOB_STARTED, { callback: () => void attempt(takeUpJobs, stop) });
    await Promise.all([
      every(5000, stop, takeUpJobs),
      every(5000, stop, () => this.repairs.reEmbedIfChanged()),
      every(5000, stop, () => this.fillDatabase(stop)),
      every(1000, stop, () => this.recalibrate(stop)),
      every(15_000, stop, () => this.eraser.sweep(stop)),
      every(this.retention.intervalMs, stop, () => this.retention.enforce(stop)),
    ]);
    wakeUp.unsubscribe();
  }

  /** A rebuild goes first: the examples are among what it restores, and seeding says that they are in place. */
  private async fillDatabase(stop: AbortSignal): Promise<void> {
    await this.repairs.rebuildIfReplaced();
    while ((await this.seeder.outdated()).length > 0 && (await this.repairs.isRebuilding())) {
      await pause(250, stop);
      stop.throwIfAborted();
    }
    await this.seeder.sync(stop);
  }

  private async recalibrate(stop: AbortSignal): Promise<void> {
    const states = await Promise.all(this.pipelines.all.map(({ name }) => this.store.pipelines.get(name)));
    const stale = this.pipelines.all.filter(
      (_, index) => states[index]?.casesVersion !== (states[index]?.calibratedVersion ?? 0),
    );
    // In the middle of an import it would be outdated at once; the import's own job calibrates at the end.
    if (stale.length === 0 || (await bulkBacklog(this.post)) > 0) return;
    for (const pipeline of stale) await this.calibrator.keepCurrent(pipeline, stop);
  }
}

async function every(intervalMs: number, stop: AbortSignal, duty: () => Promise<void>): Promise<void> {
  while (!stop.aborted) await pause((await attempt(duty, stop)) ? intervalMs : 1000, stop);
}

async function attempt(duty: () => Promise<void>, stop: AbortSignal): Promise<boolean> {
  try {
    await duty();
    return true;
  } catch (error) {
    // The stages report outages; here they only mean "later".
    if (!stop.aborted) log[error instanceof Outage ? 'debug' : 'error'](`Upkeep failed: ${explain(error)}`);
    return false;
  }
}
