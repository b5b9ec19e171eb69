import type { Calibration, Trials } from './calibration.js';
import { SAME_TEMPLATE } from './similarity.js';
import { trialsNeeded } from './statistics.js';
import { TrackRecord } from './track-record.js';

/** A lead smaller than this is a tie, whatever the trials say. */
const LEAST_MARGIN = 0.05;
/** Trials on templates flatter, so they vouch only for events on which the neighbours clearly agree. */
const LEAST_TEMPLATE_MARGIN = 0.5;
/** To follow a template closely is to be about as near to it as all but this share of its own cases. */
const CLOSELY = { share: 0.05, slack: 0.95 };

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

  /**
   * The record to judge an event by. A history of a few templates has too few families to say anything, except of
   * events that follow those templates. If it has enough families and they fail, the event must follow one closely.
   */
  recordFor(target: number, event: { wording: number; familiarity: number }): TrackRecord {
    const { fresh, templated } = this;
    if (fresh.threshold(target) < Infinity || templated.threshold(target) === Infinity) return fresh;
    const refuted = fresh.results.length >= trialsNeeded(target);
    const least = refuted ? CLOSELY.slack * templated.familiarityAt(CLOSELY.share) : 0;
    return event.wording >= SAME_TEMPLATE && event.familiarity >= least ? templated : fresh;
  }
}
