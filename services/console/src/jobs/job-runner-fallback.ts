import { JOB_RUNNER, Scheduler } from '#operations/scheduler';
import { Bus, respondsToPing } from '#platform/bus';
import { pause } from '#platform/core';
import { Lifecycle } from '#platform/runtime';
import { log } from '#platform/telemetry';
import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';

const PING_EVERY_MS = 1000;

/** Does the background work while no `job-runner` answers, as in an installation that has none. */
@Injectable()
export class JobRunnerFallback implements OnApplicationBootstrap, OnModuleDestroy {
  private running: Promise<void> | undefined;

  constructor(
    private readonly bus: Bus,
    private readonly scheduler: Scheduler,
    private readonly lifecycle: Lifecycle,
  ) {}

  onApplicationBootstrap(): void {
    this.running = this.standBy();
  }

  async onModuleDestroy(): Promise<void> {
    await this.running;
  }

  private async standBy(): Promise<void> {
    while (await this.untilJobRunnerIs('absent')) {
      log.info('No job-runner answers, so this service does the background work until one does.');
      const handOver = new AbortController();
      void this.untilJobRunnerIs('present').then(() => handOver.abort());
      await this.scheduler.run(handOver.signal);
    }
  }

  /** @returns false if the service is told to stop first. */
  private async untilJobRunnerIs(state: 'present' | 'absent'): Promise<boolean> {
    const { stopping } = this.lifecycle;
    while (!stopping.aborted) {
      if (!this.bus.fault && (await respondsToPing(this.bus, JOB_RUNNER)) === (state === 'present')) break;
      await pause(this.bus.fault ? 100 : PING_EVERY_MS, stopping);
    }
    return !stopping.aborted;
  }
}
