import type { Quality } from '#contracts/api';
import type { Pipeline } from '#contracts/pipeline';
import type { Store } from '#platform/store';
import { liveAccuracyOf, withDeskChecks } from './live-accuracy.js';
import { agentVersion } from './monitor-state.js';
import type { MonitorStore } from './monitor-store.js';
import { setAsideId } from './set-aside.js';

const [LATEST_CHECKS, MAX_AGE_MS] = [500, 30 * 86_400_000];

export type MonitorReport = Pick<Quality, 'live' | 'set_aside' | 'suspended'>;

/** Reports live accuracy, and what is suspended or set aside. */
export class MonitorReporter {
  constructor(
    private readonly store: Store,
    private readonly states: MonitorStore,
    private readonly agent: { model: string } | undefined,
  ) {}

  async report(pipeline: Pipeline): Promise<MonitorReport> {
    const { name, decision: spec, feedback } = pipeline;
    if (spec?.spot_check === undefined)
      return { live: { status: 'off', pending: 0, expired: 0, fields: [] }, set_aside: [], suspended: [] };
    const [{ values, deciders }, pending, ended, desk] = await Promise.all([
      this.states.get(pipeline),
      this.store.reviews.countPendingChecks(name),
      this.store.reviews.endedChecks(name, Date.now() - MAX_AGE_MS, LATEST_CHECKS),
      feedback ? this.store.reviews.deskChecks(name, Date.now() - MAX_AGE_MS, LATEST_CHECKS) : [],
    ]);
    const checks = withDeskChecks(ended, desk, Object.keys(feedback?.fields ?? {}));
    const current = this.agent && agentVersion(this.agent.model, spec);
    return {
      live: { ...liveAccuracyOf(checks, current), pending },
      set_aside: values.flatMap((score) => {
        const { field, value, suspended, setAside } = score;
        if (!setAside) return [];
        const [before, alarm_at] = [new Date(setAside.before).toISOString(), new Date(setAside.alarmAt).toISOString()];
        return [{ id: setAsideId(score), field, value, turns_into: setAside.turnsInto, before, alarm_at, suspended }];
      }),
      suspended: deciders
        .filter(
          ({ suspended, version, field }) =>
            suspended && (!version || version === current) && spec.per_field === (field !== undefined),
        )
        .map(({ decided_by, agrees, field }) => ({ decided_by, agrees, field })),
    };
  }
}
