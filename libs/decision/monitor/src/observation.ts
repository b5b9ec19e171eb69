import type { DecisionSpec } from '#contracts/pipeline';
import type { Decision, Fields } from '#platform/core';
import type { CorrectionRun } from './corrections.js';
import { deciderKeyOf, isSameValue, fieldSourceOf, type DeciderKey } from './monitor-state.js';

/** A person's answer for one field, beside what precedent or the agent had said. */
export interface Observation {
  /**
   * Why the person saw it. Spot checks and withheld answers are fair samples of what would be decided alone.
   * A `guess` was too unsure to be decided; an `unchecked` decision was answered without being drawn for a check. The
   * `desk` answers
   * every decision, which is too many to score as spot checks.
   */
  kind: 'spot_check' | 'withheld' | 'guess' | 'unchecked' | 'desk';
  decider: DeciderKey;
  field: string;
  said: string;
  answered: string;
  right: boolean;
  /** The chance with which the decision was shown to a person. */
  rate: number;
  decidedAt: number;
  answeredAt: number;
  /**
   * For a wrong decision that is no spot check: the corrections among those with its value, and among all its
   * decider's.
   */
  corrections?: CorrectionRun;
  deciderCorrections?: CorrectionRun;
}

export function observationsOf(
  spec: DecisionSpec,
  decision: Omit<Decision, 'reason' | 'evidence'>,
  given: Fields,
  times: Pick<Observation, 'decidedAt' | 'answeredAt'>,
  fromDesk = false,
): Observation[] {
  return Object.entries(given).flatMap(([field, answered]): Observation[] => {
    const [decider, said] = [deciderKeyOf(spec, decision, field), decision.fields[field]];
    if (!decider || said === undefined) return [];
    const ifOpen = fieldSourceOf(decision, field)?.withheld ? 'withheld' : 'guess';
    const ifDecided = fromDesk ? 'desk' : decision.spot_check ? 'spot_check' : 'unchecked';
    const kind = decision.open?.includes(field) ? ifOpen : ifDecided;
    const rate = kind === 'spot_check' ? decision.spot_check!.rate : 1;
    return [{ kind, decider, field, said, answered, right: isSameValue(said, answered), rate, ...times }];
  });
}
