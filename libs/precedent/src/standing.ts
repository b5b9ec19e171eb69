import type { Calibration, Trials } from './calibration.js';
import { TrackRecord } from './track-record.js';

/** Off-topic text reaches margins below this by chance, and no trial on the pipeline's own cases can show it. */
const LEAST_MARGIN = 0.15;
/** Trials on templates flatter, so they vouch only for events on which the neighbours clearly agree. */
const LEAST_TEMPLATE_MARGIN = 0.5;

const NO_TRIALS: Trials = { familiarity: [], outcomes: [] };

/** What a calibration says about one set of fields. */
export class Standing {
  readonly fresh: TrackRecord;
  readonly templated: TrackRecord;
  /** False if every case has the same answer, so that the trials could not have gone wrong. */
  readonly varied: boolean;

  constructor(calibration: Calibration | undefined, fields: string[]) {
    const columns = fields.map((field) => calibration?.fields.indexOf(field) ?? -1);
    this.fresh = new TrackRecord(calibration?.fresh ?? NO_TRIALS, columns, LEAST_MARGIN);
    this.templated = new TrackRecord(calibration?.templated ?? NO_TRIALS, columns, LEAST_TEMPLATE_MARGIN);
    this.varied = columns.some((column) => calibration?.varied[column]);
  }

  /** The record to judge by. A history of a few templates has too few families to say anything, except of its templates. */
  recordFor(target: number, followsTemplate: boolean): TrackRecord {
    const fallBack = followsTemplate && this.fresh.threshold(target) === Infinity;
    return fallBack && this.templated.threshold(target) < Infinity ? this.templated : this.fresh;
  }
}
