import type { Pace } from './pacer.js';
import { solve } from './cholesky.js';

/** An input is used only if it raises the log-likelihood of the held-out labels by this much, which chance rarely does. */
const LEAST_GAIN = 3;
/** A loose prior on each coefficient, which keeps it finite when every held-out label is right. */
const PRIOR_VARIANCE = 25;
const NEWTON_STEPS = 12;
/** In a history with times, it must also help on this share of the latest held-out cases: a field's use can change. */
const LATEST = 0.25;

const { exp } = Math;
const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);

/** One held-out case: by input, the scores of a field's labels, and which label is right. */
export interface Observation {
  scores: Float64Array[];
  truth: number;
}

/**
 * Each input's share of one field's score, by multinomial logistic regression on held-out scores.
 * It starts with the first `required` inputs, and adds each of the others that helps.
 */
export async function fitShares(
  observations: Observation[],
  { count, required, timed }: { count: number; required: number; timed: boolean },
  pace: Pace,
): Promise<number[]> {
  let best = await regress(observations, new Map(Array.from({ length: required }, (_, input) => [input, 1])), pace);
  for (let input = required; input < count; input++) {
    let wider = await regress(observations, new Map([...best.coefficients, [input, 0]]), pace);
    if (wider.coefficients.get(input)! <= 0) continue;
    // A new input can make an earlier one redundant, as the text fields do the whole text.
    const positive = new Map([...wider.coefficients].filter(([, coefficient]) => coefficient > 0));
    if (positive.size < wider.coefficients.size) wider = await regress(observations, positive, pace);
    const gains = wider.likelihoods.map((likelihood, i) => likelihood - best.likelihoods[i]!);
    const stillHelps = !timed || sum(gains.slice(-Math.ceil(LATEST * gains.length))) > 0;
    if (sum(gains) >= LEAST_GAIN && stillHelps) best = wider;
  }
  const shares = Array.from({ length: count }, (_, input) =>
    best.coefficients.has(input) ? Math.max(0.001, best.coefficients.get(input)!) : 0,
  );
  return shares.map((share) => Number((share / sum(shares)).toFixed(3)));
}

/** Newton's method. */
async function regress(
  observations: Observation[],
  start: Map<number, number>,
  pace: Pace,
): Promise<{ coefficients: Map<number, number>; likelihoods: number[] }> {
  const inputs = [...start.keys()];
  let coefficients = [...start.values()];
  for (let step = 1; ; step++) {
    const gradient = coefficients.map((coefficient) => -coefficient / PRIOR_VARIANCE);
    const curvature = inputs.map((_, a) => inputs.map((_, b) => (a === b ? 1 / PRIOR_VARIANCE : 0)));
    const likelihoods: number[] = [];
    for (const { scores, truth } of observations) {
      const used = inputs.map((input) => scores[input]!);
      const chances = softmax(used, coefficients);
      const means = used.map((each) => expectation(chances, each));
      likelihoods.push(Math.log(chances[truth]!));
      used.forEach((each, a) => {
        gradient[a]! += each[truth]! - means[a]!;
        for (let b = 0; b <= a; b++) curvature[a]![b]! += expectation(chances, each, used[b]) - means[a]! * means[b]!;
      });
      await pace();
    }
    const move = solve((a, b) => curvature[a]![b]!, gradient);
    const length = Math.hypot(...move);
    if (length < 0.02 || step === NEWTON_STEPS)
      return { coefficients: new Map(inputs.map((input, a) => [input, coefficients[a]!])), likelihoods };
    // Long steps are cut short, since they can overshoot.
    coefficients = coefficients.map((coefficient, a) => coefficient + move[a]! / Math.max(1, length / 3));
  }
}

function softmax(scores: Float64Array[], coefficients: number[]): number[] {
  const chances = [];
  let total = 0;
  for (let label = 0; label < scores[0]!.length; label++) {
    let logit = 0;
    for (let a = 0; a < scores.length; a++) logit += coefficients[a]! * scores[a]![label]!;
    total += chances[label] = exp(logit);
  }
  for (let label = 0; label < chances.length; label++) chances[label]! /= total;
  return chances;
}

function expectation(chances: number[], first: Float64Array, second?: Float64Array): number {
  let total = 0;
  for (let label = 0; label < chances.length; label++)
    total += chances[label]! * first[label]! * (second?.[label] ?? 1);
  return total;
}
