import type { PipelineSummary, Quality } from '#contracts/api';
import { fileHintsFor, Pipelines, type Pipeline } from '#contracts/pipeline';
import { tradeoff, type Calibration } from '#decision/classifier';
import { Precedents } from '#decision/flow';
import type { JsonObject } from '#platform/core';
import { Store } from '#platform/store';
import { Injectable } from '@nestjs/common';

/** Describes the pipelines and how well they decide. */
@Injectable()
export class PipelineCatalog {
  constructor(
    private readonly pipelines: Pipelines,
    private readonly store: Store,
    private readonly precedents: Precedents,
  ) {}

  list(): Promise<PipelineSummary[]> {
    return Promise.all(this.pipelines.all.map((pipeline) => this.summaryOf(pipeline)));
  }

  async quality({ name, decision }: Pipeline): Promise<Quality> {
    const { cases, calibratedAt } = await this.store.pipelines.get(name);
    const calibration = await this.store.pipelines.calibration<Calibration>(name);
    return {
      cases,
      target_accuracy: decision?.target_accuracy ?? null,
      calibrated_at: calibration && calibratedAt !== null ? new Date(calibratedAt).toISOString() : null,
      tradeoff: calibration ? tradeoff(calibration) : [],
      agreement: await this.store.reports.agreement(name),
    };
  }

  private async summaryOf(pipeline: Pipeline): Promise<PipelineSummary> {
    const { name, description, aliases, text, metadata, decision, sample } = pipeline;
    const choices = await this.precedents.choices(pipeline, await this.store.pipelines.get(name));
    const fields = Object.entries(choices).map(
      ([field, values]) => [field, { open: decision?.fields[field] === 'open', values }] as const,
    );
    return {
      ...{ name, description, aliases, text, metadata },
      ...fileHintsFor(pipeline),
      fields: Object.fromEntries(fields),
      target_accuracy: decision?.target_accuracy ?? null,
      sample: sample as JsonObject | undefined,
    };
  }
}
