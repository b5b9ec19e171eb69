import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { HeaderSchema } from '#contracts/messages';
import type { Pipeline } from '#contracts/pipeline';
import { noticeMessage, type MessageStore } from '#platform/bus';
import { BadInput, truncate, type Decision, type Fields } from '#platform/core';
import type { Store } from '#platform/store';
import { log } from '#platform/telemetry';
import { create } from '@bufbuild/protobuf';
import { correctionRun, type CorrectionRun } from './corrections.js';
import { cusumTests } from './cusum.js';
import { agentVersion, findDeciderScore, findValueScore, isSameValue, type MonitorState } from './monitor-state.js';
import type { MonitorStore } from './monitor-store.js';
import { observationsOf, type Observation } from './observation.js';
import { scoreAnswer } from './score-answer.js';
import { setAsideId } from './set-aside.js';

/** How many like decisions a correction is counted among. */
const CORRECTION_WINDOW = 200;

/** Scores automatic decisions by people's answers, and suspends and resumes values and deciders. */
export class AccuracyMonitor {
  constructor(
    private readonly store: Store,
    private readonly states: MonitorStore,
    private readonly messageStore: MessageStore,
    private readonly agent: { model: string } | undefined,
  ) {}

  /** Call it once the answer is stored. */
  async observe(
    pipeline: Pipeline,
    decision: Decision,
    decidedAt: number,
    given: Fields,
    fromDesk = false,
  ): Promise<void> {
    const spec = pipeline.decision;
    if (spec?.spot_check === undefined) return;
    const version = this.agent && agentVersion(this.agent.model, spec);
    const observations = observationsOf(spec, decision, given, { decidedAt, answeredAt: Date.now() }, fromDesk).filter(
      ({ decider }) => decider.decided_by !== 'agent' || decider.version === version,
    );
    for (const seen of observations) {
      if (seen.right || (seen.kind !== 'unchecked' && seen.kind !== 'desk')) continue;
      const byPrecedent = seen.decider.decided_by === 'precedent';
      if (byPrecedent) seen.corrections = await this.correctionsLike(pipeline, seen, 'value');
      if (!byPrecedent || fromDesk) seen.deciderCorrections = await this.correctionsLike(pipeline, seen, 'decider');
    }
    const outbox = await this.states.update(pipeline, (state) => {
      state.outbox.push(...scoreAnswer(spec, state, observations).map((alert) => ({ ...alert, id: randomUUID() })));
      return state.outbox;
    });
    for (const alert of outbox) await this.publish(pipeline, alert);
  }

  /** Undoes a drift alarm. */
  async restore(pipeline: Pipeline, id: string): Promise<void> {
    const restored = await this.states.update(pipeline, ({ values }) => {
      const score = values.find((each) => each.setAside && setAsideId(each) === id);
      return score && Object.assign(score, { sum: 0, suspended: false, setAside: undefined, changedAt: Date.now() });
    });
    if (restored) return this.store.pipelines.outdateCalibration(pipeline.name);
    throw new BadInput('unknown_set_aside', `Nothing is set aside under ${JSON.stringify(truncate(id, 80))}.`, {
      field: 'id',
      remedy: "Use an id from `set_aside` in the pipeline's quality.",
      status: 404,
    });
  }

  /** Counts corrections among the decisions that have the same value, or among all of the same decider. */
  private async correctionsLike(
    pipeline: Pipeline,
    { decider, field, said, decidedAt }: Observation,
    among: 'value' | 'decider',
  ): Promise<CorrectionRun> {
    const spec = pipeline.decision!;
    const state = await this.states.get(pipeline);
    const byValue = among === 'value';
    const score = byValue ? findValueScore(state, field, said) : findDeciderScore(state, decider);
    const candidates = await this.store.reviews.decisions({
      pipeline: pipeline.name,
      since: score?.changedAt ?? 0,
      around: decidedAt,
      holding: JSON.stringify(
        byValue
          ? { [field]: said }
          : decider.version
            ? { agent_version: decider.version }
            : { decided_by: decider.decided_by },
      ).slice(1, -1),
      limit: CORRECTION_WINDOW,
    });
    const alike = candidates.filter(({ decision }) => {
      const [each] = observationsOf(spec, decision, { [field]: said }, { decidedAt, answeredAt: 0 });
      if (!each || each.kind === 'guess' || !isDeepStrictEqual(each.decider, decider)) return false;
      // An error that a drifted value explains is not held against precedent as well.
      return byValue || decider.version !== undefined || !findValueScore(state, field, each.said)?.suspended;
    });
    const test = cusumTests[byValue ? 'value' : decider.decided_by](spec.target_accuracy);
    return correctionRun(test, alike, ({ decision, confirmed }) =>
      isSameValue(confirmed?.[field] ?? decision.fields[field], decision.fields[field]),
    );
  }

  /** The alert's id is in its subject, so it is stored once however many replicas try. */
  private async publish(pipeline: Pipeline, { id, kind, message }: MonitorState['outbox'][0]): Promise<void> {
    if (kind === 'drift') await this.store.pipelines.outdateCalibration(pipeline.name);
    const header = create(HeaderSchema, { pipeline: pipeline.name, key: id });
    if (await this.messageStore.send({ ...noticeMessage(kind, 'monitor', message, { header }), once: true }))
      log.warn({ pipeline: pipeline.name }, message);
    await this.states.update(pipeline, (state) => (state.outbox = state.outbox.filter((alert) => alert.id !== id)));
  }
}
