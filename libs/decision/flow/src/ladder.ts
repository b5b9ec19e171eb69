import { droppedBy, rulesAfter, rulesBefore, type Pipeline } from '#contracts/pipeline';
import type { Agent, AgentDecision } from '#decision/agent';
import type { Judgement } from '#decision/classifier';
import type { DecisionResult } from '#platform/core';
import type { Store } from '#platform/store';
import type { AgentTaskBuilder } from './agent-task-builder.js';
import type { EventToDecide } from './event-to-decide.js';
import { decideBySeries } from './history.js';
import type { Precedents } from './precedents.js';

/**
 * Stands between the ladder and the agent: calls `ask`, or gives the reason why the agent is not
 * asked. What to do about an outage differs between a live event, a replay and a trial.
 */
export type AgentGate = (ask: () => Promise<AgentDecision>) => Promise<AgentDecision | string>;

/** Rules, precedent, agent, review: each step decides what it can and passes on the rest. It stores nothing. */
export class Ladder {
  constructor(
    private readonly store: Store,
    private readonly precedents: Precedents,
    private readonly taskBuilder: AgentTaskBuilder,
    private readonly agent: Agent | undefined,
  ) {}

  async decide(pipeline: Pipeline, event: EventToDecide, access: AgentGate): Promise<DecisionResult> {
    const dropped = droppedBy(pipeline, event);
    if (dropped) return { status: 'stored', decision: dropped, dropped: true };

    const before = rulesBefore(pipeline, event);
    return rulesAfter(pipeline, event, await this.draft(pipeline, event, before.fixed, access), before);
  }

  private async draft(
    pipeline: Pipeline,
    event: EventToDecide,
    fixed: Record<string, string>,
    access: AgentGate,
  ): Promise<DecisionResult> {
    if (!pipeline.decision) return { status: 'stored', decision: null };
    const { fields, series, agent: agentAllowed } = pipeline.decision;
    const open = Object.fromEntries(Object.entries(fields).filter(([name]) => !Object.hasOwn(fixed, name)));
    if (Object.keys(open).length === 0) {
      return {
        status: 'decided',
        decision: { fields: fixed, reason: '', confidence: 1, decided_by: 'rule', evidence: [] },
      };
    }

    const state = await this.store.pipelines.get(pipeline.name);
    const judgement = series ? undefined : await this.precedents.consult(pipeline, state, event, open);
    const guess = judgement ? resultOf(judgement) : await decideBySeries(this.store, pipeline, series!, event);
    const { agent } = this;
    if (guess.status === 'decided' || !agent || !agentAllowed) return guess;

    const task = await this.taskBuilder.prepare(pipeline, state, event, fixed, judgement?.nearest ?? []);
    const answer = await access(() => agent.decide(task));
    return typeof answer === 'string' ? forReview(guess, answer) : withAnswer(guess, answer);
  }
}

function resultOf({ fields, confident, confidence, reason, evidence }: Judgement): DecisionResult {
  if (!fields) return { status: 'needs_review', decision: null, note: reason };
  return {
    status: confident ? 'decided' : 'needs_review',
    decision: { fields, reason, confidence, decided_by: 'precedent', evidence },
  };
}

function withAnswer(
  guess: DecisionResult,
  { outcome, fields, reason, confidence, evidence, usage }: AgentDecision,
): DecisionResult {
  if (outcome === 'unusable' || !fields) {
    const result = forReview(guess, reason);
    return { ...result, decision: result.decision && { ...result.decision, agent: usage } };
  }
  return {
    status: outcome === 'decided' ? 'decided' : 'needs_review',
    decision: { fields, reason, confidence, decided_by: 'agent', evidence, agent: usage },
  };
}

/** The best guess stands, with a word on why the agent did not settle it. */
function forReview({ decision, note }: DecisionResult, why: string): DecisionResult {
  if (decision)
    return { status: 'needs_review', decision: { ...decision, reason: `${decision.reason} ${why}`.trim() } };
  return { status: 'needs_review', decision, note: `${note ?? ''} ${why}`.trim() };
}
