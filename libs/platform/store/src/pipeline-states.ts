import { coalesce } from '#platform/core';
import type { Database } from './database.js';

export interface PipelineState {
  /** The space that answers queries; null until something is stored. */
  space: string | null;
  cases: number;
  casesVersion: number;
  calibratedVersion: number | null;
  calibratedAt: number | null;
  seed: string | null;
  hasKnowledge: boolean;
}

/** What the replicas share about each pipeline. */
export class PipelineStates {
  readonly get = coalesce(async (pipelines: string[]) => {
    const distinct = [...new Set(pipelines)];
    const states = await this.database.call<PipelineState[]>('pipeline_states', distinct);
    return pipelines.map((name) => states[distinct.indexOf(name)]!);
  }, 1024);

  constructor(private readonly database: Database) {}

  /** For each decision field, the values that confirmed cases have. */
  labels(pipeline: string): Promise<Record<string, string[]>> {
    return this.database.call('get_labels', { pipeline });
  }

  async calibration<T>(pipeline: string): Promise<T | undefined> {
    const text = await this.database.call<string | null>('get_calibration', { pipeline });
    return text === null ? undefined : (JSON.parse(text) as T);
  }

  /** Also makes `space` the one that answers queries. */
  setCalibration(pipeline: string, space: string, version: number, calibration: object | undefined): Promise<void> {
    return this.database.call('set_calibration', {
      pipeline,
      space,
      version,
      calibration: JSON.stringify(calibration),
    });
  }

  outdateCalibration(pipeline: string): Promise<void> {
    return this.database.call('outdate_calibration', { pipeline });
  }

  setSeed(pipeline: string, seed: string): Promise<void> {
    return this.database.call('set_seed', { pipeline, seed });
  }

  hasOtherSpaces(pipeline: string, space: string): Promise<boolean> {
    return this.database.call('has_other_spaces', { pipeline, space });
  }

  async dropOtherSpaces(pipeline: string, space: string): Promise<void> {
    while (await this.database.call<boolean>('drop_other_spaces', { pipeline, space }));
  }
}
