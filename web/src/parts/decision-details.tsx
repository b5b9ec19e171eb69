import type { EventRecord } from '#contracts/api';
import { truncate } from '#platform/core';
import type { VNode } from 'preact';
import { DECIDER_LABELS, dollars, fieldName, number, percent, pluralize, shortId } from '../lib/format.js';
import { EventLink, Score } from './inline.js';
import { LongText } from './long-text.js';

type Decision = NonNullable<EventRecord['decision']>;

const NO_DECISION: Partial<Record<EventRecord['status'], string>> = {
  accepted: 'It is on its way through the stages.',
  stored: 'It is stored, with nothing to decide.',
};

/** An event's decision and everything that it rests on. */
export function DecisionDetails({ event }: { event: EventRecord }): VNode {
  const { decision, note, status } = event;
  if (!decision) return <p>{note ?? NO_DECISION[status] ?? 'There is no suggestion.'}</p>;
  const { fields, reason, confidence, decided_by, rules = [], evidence, agent } = decision;
  return (
    <>
      <dl class="answers">
        {Object.entries(fields).map(([name, value]) => (
          <div>
            <dt>{fieldName(name)}</dt>
            <dd>{truncate(value, 200)}</dd>
          </div>
        ))}
      </dl>
      <LongText text={reason} />
      {note && <p class="quiet">{note}</p>}
      <dl class="facts">
        <dt>{status === 'needs_review' ? 'Suggested by' : 'Decided by'}</dt>
        <dd>
          {DECIDER_LABELS[decided_by]}
          {decided_by !== 'human' && `, ${percent(confidence)} sure`}
        </dd>
        {rules.length > 0 && (
          <>
            <dt>Rules</dt>
            <dd>{rules.join(', ')}</dd>
          </>
        )}
        {evidence.length > 0 && (
          <>
            <dt>Evidence</dt>
            <dd>
              {evidence.map(({ id, score }) => (
                <div class="row spread">
                  {/* The agent also cites documents, which have no page of their own. */}
                  {agent ? <span class="id">{shortId(id)}</span> : <EventLink pipeline={event.pipeline} id={id} />}
                  <Score score={score} />
                </div>
              ))}
            </dd>
          </>
        )}
        {agent && <AgentWork agent={agent} />}
      </dl>
    </>
  );
}

function AgentWork({ agent }: { agent: NonNullable<Decision['agent']> }): VNode {
  const { model, calls, input_tokens, output_tokens, cost_usd, tool_calls } = agent;
  return (
    <>
      <dt>Model</dt>
      <dd>
        {model}: {pluralize(calls, 'call')}, {number(input_tokens + output_tokens)} tokens
        {cost_usd !== null && `, ${dollars(cost_usd)}`}
      </dd>
      {tool_calls.map(({ name, input, error }) => (
        <>
          <dt>Tool call</dt>
          <dd class="code">
            <LongText text={`${name} ${JSON.stringify(input)}${error ? `\nFailed: ${error}` : ''}`} first={400} />
          </dd>
        </>
      ))}
    </>
  );
}
