import type { Pipeline } from '#contracts/pipeline';
import { calibrate, SHORTLIST, type Calibration } from '#decision/classifier';
import { MonitorStore, withoutSetAside } from '#decision/monitor';
import { Store, type ListedCase, type StoredCase } from '#platform/store';
import { Injectable } from '@nestjs/common';
import pLimit from 'p-limit';
import { withListedLabels } from './listed-labels.js';

const SAMPLE = 20_000;
/** Under a steady flow of feedback, calibrating takes at most this share of the time. */
const DUTY = 0.05;

/** Measures how often precedent is right on a pipeline's own cases, and shares the result with every replica. */
@Injectable()
export class Calibrator {
  private readonly oneAtATime = pLimit(1);
  private readonly delayNextBatch = new Map<string, number>();

  constructor(
    private readonly store: Store,
    private readonly monitor: MonitorStore,
  ) {}

  /** For the background: does nothing if it has run lately. */
  async keepCurrent(pipeline: Pipeline, stop: AbortSignal): Promise<void> {
    if (Date.now() >= (this.delayNextBatch.get(pipeline.name) ?? 0)) await this.refresh(pipeline, stop);
  }

  /** Calibrates if the cases have changed, if `force` says so, or in order to switch to another `space`. */
  refresh(pipeline: Pipeline, stop: AbortSignal, options: { space?: string; force?: boolean } = {}): Promise<void> {
    return this.oneAtATime(async () => {
      const state = await this.store.pipelines.get(pipeline.name);
      const space = options.space ?? state.space;
      if (
        space === null ||
        (!options.force && space === state.space && state.casesVersion === (state.calibratedVersion ?? 0))
      )
        return;

      const startedAt = Date.now();
      const calibration = await this.measure(pipeline, space, state.cases, stop);
      await this.store.pipelines.setCalibration(pipeline.name, space, state.casesVersion, calibration);
      this.delayNextBatch.set(pipeline.name, startedAt + (Date.now() - startedAt) / DUTY);
    });
  }

  private async measure(
    pipeline: Pipeline,
    space: string,
    total: number,
    stop: AbortSignal,
  ): Promise<Calibration | undefined> {
    const { name, decision } = pipeline;
    if (!decision || decision.series || total === 0) return undefined;
    const [listedOnly, monitored] = [withListedLabels(decision.fields), await this.monitor.get(pipeline)];
    const current = <T extends StoredCase>(known: T): T => listedOnly(withoutSetAside(monitored, known));
    const cases = (await this.store.cases.sample(name, space, SAMPLE)).map(current);
    const listed = new Map(cases.map((item): [number, ListedCase] => [item.ref, item]));
    return calibrate({
      fields: Object.keys(decision.fields),
      total,
      cases,
      neighboursOf: async ({ ref }) => {
        stop.throwIfAborted();
        const known = listed.get(ref)!;
        const [probe = known] = await this.store.cases.withVectors(space, [known]);
        const query = { pipeline: name, space, near: known, exceptKey: known.key, wanted: SHORTLIST };
        return { probe, neighbours: (await this.store.cases.nearest(query)).map(current) };
      },
    });
  }
}
