import { Source } from '#contracts/messages';
import { Pipelines, type Pipeline } from '#contracts/pipeline';
import { Searcher } from '#decision/flow';
import { Archive, bulkBacklog, bulkLanePassed, DeadLetters, Post } from '#platform/bus';
import { explain, Outage, pause, within } from '#platform/core';
import { Store } from '#platform/store';
import { log } from '#platform/telemetry';
import { Injectable } from '@nestjs/common';
import { Calibrator } from '../learning/calibrator.js';
import { ArchivePass } from './archive-pass.js';
import { JobBook, type JobRecord } from './job-book.js';
import { reEmbedUnarchived } from './unarchived.js';

/** Events that arrive during a pass, or that a replica with the old settings takes, need another. */
const RE_EMBED_PASSES = 3;

/** Runs the jobs in the book, on the one replica that does the upkeep. */
@Injectable()
export class JobRunner {
  private readonly active = new Set<string>();

  constructor(
    private readonly book: JobBook,
    private readonly pass: ArchivePass,
    private readonly calibrator: Calibrator,
    private readonly pipelines: Pipelines,
    private readonly searcher: Searcher,
    private readonly store: Store,
    private readonly post: Post,
    private readonly archive: Archive,
    private readonly deadLetters: DeadLetters,
  ) {}

  /** Takes up those that are not being run. One that an outage or a restart has interrupted is among them. */
  async takeUp(stop: AbortSignal): Promise<void> {
    for (const job of await this.book.running()) {
      if (this.active.has(job.id)) continue;
      this.active.add(job.id);
      void this.supervise(job, stop)
        .catch((error: unknown) => log.warn({ job: job.id }, explain(error)))
        .finally(() => this.active.delete(job.id));
    }
  }

  private async supervise(job: JobRecord, stop: AbortSignal): Promise<void> {
    const over = new AbortController();
    const signal = AbortSignal.any([stop, over.signal]);
    void this.watchForCancel(job.id, signal).then(() => over.abort());
    try {
      await this.run(this.pipelines.get(job.pipeline), job, signal);
      await this.book.finish(job.id, 'done');
    } catch (error) {
      if (signal.aborted) return;
      if (error instanceof Outage) throw error;
      await this.book.finish(job.id, 'failed', explain(error));
    } finally {
      over.abort();
    }
  }

  private async watchForCancel(id: string, signal: AbortSignal): Promise<void> {
    while (!signal.aborted && (await this.book.get(id).catch(() => undefined))?.state !== 'cancelled')
      await pause(250, signal);
  }

  private async run(pipeline: Pipeline, job: JobRecord, stop: AbortSignal): Promise<void> {
    if (job.kind === 'refresh') return this.refresh(pipeline, job, stop);
    if (job.kind === 're-embed') return this.reEmbed(pipeline, job, stop);
    await this.pass.run(pipeline, job, stop);
    if (job.kind === 'rebuild') await this.calibrator.refresh(pipeline, stop);
  }

  private async refresh(pipeline: Pipeline, job: JobRecord, stop: AbortSignal): Promise<void> {
    const total = Math.max(job.total, await bulkBacklog(this.post));
    const passed = bulkLanePassed(this.post, stop);
    while (!(await within(500, passed))) {
      await this.book.update(job.id, { total, done: Math.max(0, total - (await bulkBacklog(this.post))) });
    }
    const failed = await this.deadLetters.countWhere(pipeline.name, ({ source }) => source !== Source.WEBHOOK);
    await this.book.update(job.id, { total, done: total, failed });
    await this.calibrator.refresh(pipeline, stop);
  }

  /** The old vectors answer queries until the new ones are complete and calibrated. */
  private async reEmbed(pipeline: Pipeline, job: JobRecord, stop: AbortSignal): Promise<void> {
    await reEmbedUnarchived({ archive: this.archive, store: this.store, post: this.post }, job, stop);
    let sent = await this.pass.run(pipeline, job, stop);
    for (let pass = 1; sent > 0 && pass < RE_EMBED_PASSES; pass++)
      sent = await this.pass.run(pipeline, { ...job, range: undefined }, stop);
    const space = this.searcher.spaceFor(pipeline);
    await this.calibrator.refresh(pipeline, stop, { space });
    await this.store.pipelines.dropOtherSpaces(pipeline.name, space);
  }
}
