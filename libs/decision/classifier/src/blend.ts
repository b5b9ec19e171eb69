import type { Trials } from './calibration.js';

/** The neighbours' fit is slow, so it is tried on this many held-out cases. Fewer cannot show a gain. */
const SAMPLE = 600;
/** A blend makes decisions depend on the store's approximate index, so it has to cut the risk by this much. */
const LEAST_GAIN = 0.05;
/** Above this risk the labels are mostly noise and little is decided either way, so the fit's time is saved. */
const MOST_RISK = 0.1;

/**
 * The fields for which the neighbours' fit should share the model's score. A linear model does badly on a label that
 * covers many unrelated topics, as a team does, whereas the nearest cases are all on the event's own topic.
 */
export async function fieldsToBlend<Case>(
  fields: string[],
  heldOut: Case[],
  test: (cases: Case[], blended: string[]) => Promise<Trials>,
): Promise<string[]> {
  if (heldOut.length < SAMPLE) return [];
  const sample = Array.from({ length: SAMPLE }, (_, i) => heldOut[Math.floor((i * heldOut.length) / SAMPLE)]!);
  const alone = (await test(sample, [])).outcomes.map(riskOf);
  const candidates = fields.filter((_, i) => alone[i]! <= MOST_RISK);
  if (candidates.length === 0) return [];
  const blended = (await test(sample, candidates)).outcomes.map(riskOf);
  return fields.filter((_, i) => blended[i]! < (1 - LEAST_GAIN) * alone[i]!);
}

/** The area under the risk-coverage curve: the error rate above a threshold, averaged over all thresholds. */
function riskOf({ margin, right }: Trials['outcomes'][0]): number {
  const ranked = [...margin.keys()].filter((i) => margin[i] !== null).sort((a, b) => margin[b]! - margin[a]!);
  let [wrong, area] = [0, 0];
  for (const [rank, i] of ranked.entries()) area += (wrong += 1 - right[i]!) / (rank + 1);
  return area / ranked.length;
}
