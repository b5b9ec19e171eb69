import { JOB_RUNNER, Scheduler } from '#operations/scheduler';
import { answerPings, Bus } from '#platform/bus';
import { Lifecycle } from '#platform/runtime';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';

@Injectable()
export class JobRunner implements OnModuleInit, OnModuleDestroy {
  private running: Promise<void> | undefined;

  constructor(
    private readonly bus: Bus,
    private readonly scheduler: Scheduler,
    private readonly lifecycle: Lifecycle,
  ) {}

  /** This hook runs before the console's first ping, so a console in the same process never takes the work. */
  onModuleInit(): void {
    void answerPings(this.bus, JOB_RUNNER, this.lifecycle.stopping);
    this.running = this.scheduler.run(this.lifecycle.stopping);
  }

  async onModuleDestroy(): Promise<void> {
    await this.running;
  }
}
