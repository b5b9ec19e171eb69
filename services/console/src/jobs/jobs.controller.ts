import { routes, type Job, type Preview } from '#contracts/api';
import { Pipelines } from '#contracts/pipeline';
import { Serves, type Call } from '#platform/runtime';
import { Controller, UseGuards } from '@nestjs/common';
import { AdminGuard } from '../admin.guard.js';
import { EventReader } from '../events/event-reader.js';
import { JobBook } from './job-book.js';
import { Previewer } from './previewer.js';

@Controller()
@UseGuards(AdminGuard)
export class JobsController {
  constructor(
    private readonly book: JobBook,
    private readonly previewer: Previewer,
    private readonly reader: EventReader,
    private readonly pipelines: Pipelines,
  ) {}

  @Serves(routes.replay)
  async replay({ pipeline, body }: Call<typeof routes.replay>): Promise<Job> {
    // An id that is mistyped gets a 404, not a replay of nothing.
    if (body.id !== undefined) await this.reader.get(pipeline, body.id);
    return this.book.start(pipeline.name, 'replay', body);
  }

  @Serves(routes.previewReplay)
  async preview({ pipeline, body }: Call<typeof routes.previewReplay>): Promise<Preview> {
    if (body.id !== undefined) await this.reader.get(pipeline, body.id);
    return this.previewer.preview(pipeline, body);
  }

  @Serves(routes.refresh)
  refresh({ pipeline }: Call<typeof routes.refresh>): Promise<Job> {
    return this.book.start(pipeline.name, 'refresh');
  }

  @Serves(routes.rebuild)
  async rebuild(): Promise<{ items: Job[] }> {
    return { items: await Promise.all(this.pipelines.all.map(({ name }) => this.book.start(name, 'rebuild'))) };
  }

  @Serves(routes.listJobs)
  async list(): Promise<{ items: Job[] }> {
    return { items: await this.book.list() };
  }

  @Serves(routes.getJob)
  get({ id }: Call<typeof routes.getJob>): Promise<Job> {
    return this.book.get(id);
  }

  @Serves(routes.cancelJob)
  cancel({ id }: Call<typeof routes.cancelJob>): Promise<Job> {
    return this.book.cancel(id);
  }
}
