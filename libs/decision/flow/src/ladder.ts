import { droppedBy, rulesAfter, rulesBefore, type Pipeline } from '#contracts/pipeline';
import type { Agent, Judgement as AgentJudgement } from '#decision/agent';
import type { Judgement } from '#decision/classifier';
import type { Verdict } from '#platform/core';
import type { Store } from '#platform/store';
import type { Briefing } from './briefing.js';
import type { Candidate } from './candidate.js';
import { seriesVerdict } from './history.js';
import type { Precedents } from './precedents.js';

/**
 * Stands between the ladder and the agent: calls `ask`, or gives the reason why the agent is not
 * asked. What to do about an outage differs between a live event, a replay and a trial.
 */
export type AgentAccess = (ask: () => Promise<AgentJudgement>) => Promise<AgentJudgement | string>;

export interface Ruling extends Verdict {
  dropped?: boolean;
}

/** Rules, precedent, agent, review: each step decides what it can and passes on the rest. It stores nothing. */
export class Ladder {
  constructor(
    private readonly store: Store,
    private readonly precedents: Precedents,
    private readonly briefing: Briefing,
    private readonly agent: Agent | undefined,
  ) {}

  async decide(pipeline: Pipeline, event: Candidate, access: AgentAccess): Promise<Ruling> {
    const dropped = droppedBy(pipeline, event);
    if (dropped) return { status: 'stored', decision: dropped, dropped: true };

    const before = rulesBefore(pipeline, event);
    return rulesAfter(pipeline, event, await this.draft(pipeline, event, before.fixed, access), before);
  }

  private async draft(
    pipeline: Pipeline,
    event: Candidate,
    fixed: Record<string, string>,
    access: AgentAccess,
  ): Promise<Verdict> {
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
    const guess = judgement ? verdictOf(judgement) : await seriesVerdict(this.store, pipeline, series!, event);
    const { agent } = this;
    if (guess.status === 'decided' || !agent || !agentAllowed) return guess;

    const task = await this.briefing.prepare(pipeline, state, event, fixed, judgement?.nearest ?? []);
    const answer = await access(() => agent.decide(task));
    return typeof answer === 'string' ? forReview(guess, answer) : withAnswer(guess, answer);
  }
}

function verdictOf({ fields, confident, confidence, reason, evidence }: Judgement): Verdict {
  if (!fields) return { status: 'needs_review', decision: null, note: reason };
  return {
    status: confident ? 'decided' : 'needs_review',
    decision: { fields, reason, confidence, decided_by: 'precedent', evidence },
  };
}

function withAnswer(guess: Verdict, { outcome, fields, reason, confidence, evidence, usage }: AgentJudgement): Verdict {
  if (outcome === 'unusable' || !fields) {
    const verdict = forReview(guess, reason);
    return { ...verdict, decision: verdict.decision && { ...verdict.decision, agent: usage } };
  }
  return {
    status: outcome === 'decided' ? 'decided' : 'needs_review',
    decision: { fields, reason, confidence, decided_by: 'agent', evidence, agent: usage },
  };
}

/** The best guess stands, with a word on why the agent did not settle it. */
function forReview({ decision, note }: Verdict, why: string): Verdict {
  if (decision)
    return { status: 'needs_review', decision: { ...decision, reason: `${decision.reason} ${why}`.trim() } };
  return { status: 'needs_review', decision, note: `${note ?? ''} ${why}`.trim() };
}
