import type { DecisionSpec } from '#contracts/pipeline';
import type { MonitorAlert, MonitorState } from './monitor-state.js';
import type { Observation } from './observation.js';
import { scoreDecider } from './score-decider.js';
import { scoreValue } from './score-value.js';

/** Adds one person's answer to the state, in place. @returns what has to be announced. */
export function scoreAnswer(spec: DecisionSpec, state: MonitorState, observations: Observation[]): MonitorAlert[] {
  // Values go first: an error that a drifted value explains is not held against its decider as well.
  const alerts = observations.map((each) => scoreValue(spec, state, each));
  for (const together of Map.groupBy(observations, ({ decider }) => JSON.stringify(decider)).values())
    alerts.push(scoreDecider(spec, state, together));
  return alerts.filter((alert) => alert !== undefined);
}
