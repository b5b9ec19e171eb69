import type { LiveAccuracy } from '#contracts/api';
import type { Fields } from '#platform/core';
import type { ReviewedDecision } from '#platform/store';
import { isSameValue } from './monitor-state.js';

/** Accuracy counts as measured while at least half of this many latest checks to end were answered. */
const RECENT_CHECKS = 20;
/** Two-sided 95%. */
const Z = 1.96;

/**
 * @param ended are the checks that were answered or have expired, latest first. Only the current agent's answers count.
 */
export function liveAccuracyOf(
  ended: ReviewedDecision[],
  agentVersion: string | undefined,
): Omit<LiveAccuracy, 'pending'> {
  const results = ended.flatMap(({ decision, confirmed }) =>
    Object.entries(decision.by_field ?? {})
      .filter(([field]) => Object.hasOwn(confirmed ?? {}, field) && !decision.open?.includes(field))
      .filter(([, { decided_by }]) => decided_by !== 'agent' || decision.agent_version === agentVersion)
      .map(([field, { decided_by }]) => ({
        field,
        decided_by,
        right: isSameValue(decision.fields[field], confirmed![field]),
        weight: 1 / decision.spot_check!.rate,
      })),
  );
  const fields = [...Map.groupBy(results, ({ field, decided_by }) => `${field} ${decided_by}`)]
    .sort(([a], [b]) => a.localeCompare(b))
    .map(([, group]) => ({ field: group[0]!.field, decided_by: group[0]!.decided_by, ...estimate(group) }));
  const recent = ended.slice(0, RECENT_CHECKS);
  const measured = fields.length > 0 && 2 * recent.filter(({ confirmed }) => confirmed).length >= recent.length;
  return {
    status: measured ? 'measured' : 'unverified',
    expired: ended.filter(({ confirmed }) => !confirmed).length,
    fields,
  };
}

/**
 * Makes the desk's answers checks that were certain to be drawn. Where it has answered a field, they take the place of
 * that field's spot checks, which are a sample of the same decisions.
 */
export function withDeskChecks(
  ended: ReviewedDecision[],
  desk: ReviewedDecision[],
  fields: string[],
): ReviewedDecision[] {
  const pick = (confirmed: Fields | null, keep: (field: string) => boolean): Fields | null =>
    confirmed && Object.fromEntries(Object.entries(confirmed).filter(([field]) => keep(field)));
  const checks = desk.map(({ decision, confirmed }) => ({
    decision: { ...decision, spot_check: { rate: 1, expires_at: '' } },
    confirmed: pick(confirmed, (field) => fields.includes(field) && !decision.open?.includes(field)),
  }));
  const covered = new Set(checks.flatMap(({ confirmed }) => Object.keys(confirmed ?? {})));
  return [
    ...checks.filter(({ confirmed }) => Object.keys(confirmed ?? {}).length > 0),
    ...ended.map(({ decision, confirmed }) => ({
      decision,
      confirmed: pick(confirmed, (field) => !covered.has(field)),
    })),
  ];
}

/** The weighted share that is right, with Wilson's interval at Kish's effective sample size. */
function estimate(
  results: { right: boolean; weight: number }[],
): Record<'checks' | 'accuracy' | 'low' | 'high', number> {
  const sum = (term: (result: (typeof results)[0]) => number): number =>
    results.reduce((total, result) => total + term(result), 0);
  const total = sum(({ weight }) => weight);
  const accuracy = sum(({ right, weight }) => (right ? weight : 0)) / total;
  const size = total ** 2 / sum(({ weight }) => weight ** 2);
  const centre = (accuracy * size + Z ** 2 / 2) / (size + Z ** 2);
  const radius = (Z * Math.sqrt(accuracy * (1 - accuracy) * size + Z ** 2 / 4)) / (size + Z ** 2);
  const round = (share: number): number => Math.max(0, Math.round(share * 10_000) / 10_000);
  return {
    checks: results.length,
    accuracy: round(accuracy),
    low: round(centre - radius),
    high: round(centre + radius),
  };
}
