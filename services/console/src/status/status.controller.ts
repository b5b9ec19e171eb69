import { routes, type Alert, type Stats, type SystemStatus } from '#contracts/api';
import { latestAlerts, Post } from '#platform/bus';
import { Serves, type Call } from '#platform/runtime';
import { Store } from '#platform/store';
import { Controller, UseGuards } from '@nestjs/common';
import { AdminGuard } from '../admin.guard.js';
import { Monitor } from './monitor.js';
import { statsOf } from './stats.js';

@Controller()
@UseGuards(AdminGuard)
export class StatusController {
  constructor(
    private readonly monitor: Monitor,
    private readonly post: Post,
    private readonly store: Store,
  ) {}

  @Serves(routes.getStatus)
  status(): Promise<SystemStatus> {
    return this.monitor.status();
  }

  @Serves(routes.getStats)
  stats({ pipeline, query }: Call<typeof routes.getStats>): Promise<Stats> {
    return statsOf(this.store, pipeline.name, query.since, query.buckets);
  }

  @Serves(routes.listAlerts)
  async alerts(): Promise<{ items: Alert[] }> {
    return { items: await latestAlerts(this.post, 100) };
  }
}
