import type { Calibration, Trials } from './calibration.js';
import type { Prediction } from './predict.js';
import { reasons } from './reasons.js';
import { SAME_TEMPLATE } from './similarity.js';
import { trialsNeeded } from './statistics.js';
import { TrialResults } from './trial-results.js';

/** A lead smaller than this is a tie, whatever the trials say. */
const LEAST_MARGIN = 0.05;
/** Trials on templates overstate accuracy, so they count only for events with a wide margin. */
const LEAST_TEMPLATE_MARGIN = 0.5;
/** By the calibration's version. */
const LEAST_CHANCE = { 1: 0.5, 2: 0.75 };
/** The model alone gives off-topic text wider margins than it does when blended with the neighbours' fit. */
const DISTANT_MARGIN = { blended: 0.2, modelAlone: 0.3 };
/** To follow a template closely is to be about as near to it as all but this share of its own cases. */
const CLOSELY = { share: 0.05, slack: 0.95 };

const NO_TRIALS: Trials = { familiarity: [], outcomes: [] };

/** When a calibration allows one set of fields to be decided. */
export class Policy {
  readonly fresh: TrialResults;
  private readonly templated: TrialResults;
  /** False if every case has the same answer, so that the trials could not have gone wrong. */
  readonly varied: boolean;

  constructor(calibration: Calibration | undefined, fields: string[]) {
    const columns = fields.map((field) => calibration?.fields.indexOf(field) ?? -1);
    const { version = 2, blended = [] } = calibration ?? {};
    const isBlended = version === 1 || fields.every((field) => blended.includes(field));
    const limits = {
      chance: LEAST_CHANCE[version],
      distantMargin: DISTANT_MARGIN[isBlended ? 'blended' : 'modelAlone'],
    };
    const { fresh = NO_TRIALS, templated = NO_TRIALS } = calibration ?? {};
    this.fresh = new TrialResults(fresh, columns, { margin: LEAST_MARGIN, ...limits });
    this.templated = new TrialResults(templated, columns, { margin: LEAST_TEMPLATE_MARGIN, ...limits });
    this.varied = columns.some((column) => calibration?.varied[column]);
  }

  /** The chance that all the predictions are right, and the reason not to decide if there is one. */
  assess(
    predictions: Prediction[],
    { wording, measured }: { wording: number; measured: boolean },
    target: number,
  ): { chance: number; objection?: string } {
    const weakest = predictions.reduce((a, b) => (b.margin < a.margin ? b : a));
    const familiarity = Math.min(...predictions.map((each) => each.familiarity));
    const trials = this.trialsFor(target, { wording, familiarity });
    // The trials say nothing of events further off than their own, so the chance falls away there.
    const reach = familiarity > 0 ? Math.min(1, familiarity / Math.max(0, trials.leastFamiliarity)) ** 2 : 0;
    const objection =
      (weakest.disputed ? reasons.disputed(weakest) : undefined) ??
      (measured ? undefined : reasons.unmeasured()) ??
      this.objectionToHistory(trials, target) ??
      objectionToEvent(weakest, familiarity, trials, target);
    return { chance: trials.chance(weakest.margin) * reach, objection };
  }

  /**
   * The trials that apply to an event. A history of a few templates has too few independent trials to show anything,
   * except of events that follow those templates. If it has enough and they fail, the event must follow one closely.
   */
  trialsFor(target: number, event: { wording: number; familiarity: number }): TrialResults {
    const { fresh, templated } = this;
    if (fresh.threshold(target) < Infinity || templated.threshold(target) === Infinity) return fresh;
    const refuted = fresh.results.length >= trialsNeeded(target);
    const least = refuted ? CLOSELY.slack * templated.familiarityAt(CLOSELY.share) : 0;
    return event.wording >= SAME_TEMPLATE && event.familiarity >= least ? templated : fresh;
  }

  private objectionToHistory(trials: TrialResults, target: number): string | undefined {
    const needed = trialsNeeded(target);
    if (trials.results.length < needed) return reasons.tooFew(trials.results.length, needed, target);
    if (!this.varied) return reasons.oneAnswer();
    return trials.threshold(target) === Infinity ? reasons.unproven(target) : undefined;
  }
}

function objectionToEvent(
  weakest: Prediction,
  familiarity: number,
  trials: TrialResults,
  target: number,
): string | undefined {
  if (familiarity < trials.leastFamiliarity) return reasons.unfamiliar();
  if (weakest.margin < trials.threshold(target)) return reasons.closeCall(weakest);
  return trials.covers({ familiarity, margin: weakest.margin }) ? undefined : reasons.distant(weakest);
}
