import { routes, type Alert, type DeadLetterSummary, type DeadSelection, type Stats, type SystemStatus } from '#api';
import { DeadLetters, latestAlerts, Post } from '#bus';
import { Pipelines } from '#pipeline';
import { Serves, type Call } from '#runtime';
import { Store } from '#store';
import { Controller, UseGuards } from '@nestjs/common';
import { AdminGuard } from '../admin.guard.js';
import { Monitor } from './monitor.js';
import { statsOf } from './stats.js';

@Controller()
@UseGuards(AdminGuard)
export class StatusController {
  constructor(
    private readonly monitor: Monitor,
    private readonly deadLetters: DeadLetters,
    private readonly pipelines: Pipelines,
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

  @Serves(routes.listDead)
  async listDead({ query }: Call<typeof routes.listDead>): Promise<{ items: DeadLetterSummary[]; total: number }> {
    const { pipeline } = this.resolved(query);
    return { items: await this.deadLetters.list(pipeline, query.limit), total: await this.deadLetters.count(pipeline) };
  }

  @Serves(routes.retryDead)
  async retryDead({ body }: Call<typeof routes.retryDead>): Promise<{ count: number }> {
    return { count: await this.deadLetters.retry(this.resolved(body)) };
  }

  @Serves(routes.dropDead)
  async dropDead({ body }: Call<typeof routes.dropDead>): Promise<{ count: number }> {
    return { count: await this.deadLetters.drop(this.resolved(body)) };
  }

  /** The name goes into a subject, so it has to be a pipeline's own. */
  private resolved({ ids, pipeline }: DeadSelection): DeadSelection {
    return { ids, pipeline: pipeline === undefined ? undefined : this.pipelines.get(pipeline).name };
  }
}
