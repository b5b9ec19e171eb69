import { chart, dashboard, labelVariable, stat } from './panels.js';
import { hourly, metric, rate, share, total } from './promql.js';

const CHOSEN = 'pipeline=~"$pipeline"';
const settled = (...matchers) => metric('decisions_total', CHOSEN, ...matchers);
const judged = (...matchers) => settled('status=~"decided|needs_review"', ...matchers);
const feedback = (...matchers) => metric('feedback_total', CHOSEN, ...matchers);
const agreement = (over, by, ...matchers) =>
  share(over(by, feedback('agreed="true"', ...matchers)), over(by, feedback(...matchers)));
const cost = metric('cost_usd_total');
const claudeTokens = (kinds) => rate('model', metric('tokens_total', 'provider="anthropic"', `kind=~"${kinds}"`));

export const decisions = dashboard({
  uid: 'precedent-decisions',
  title: 'Precedent: decision quality and cost',
  from: 'now-24h',
  variables: [
    labelVariable('pipeline', metric('decisions_total'))
      .multi(true)
      .includeAll(true)
      .allValue('.+')
      .current({ text: 'All', value: '$__all' }),
  ],
  rows: {
    'Over the chosen time': [
      stat({
        title: 'Events settled',
        description: 'Live events; imports and replays are left out.',
        unit: 'short',
        query: `round(${total('', settled())})`,
      }),
      stat({
        title: 'Decided without the agent',
        description: 'By rule or precedent, of the events that need a decision.',
        unit: 'percentunit',
        query: share(total('', settled('status="decided"', 'decided_by=~"rule|precedent"')), total('', judged())),
      }),
      stat({
        title: 'Review share',
        description: 'Sent to a person, of the events that need a decision.',
        unit: 'percentunit',
        redFrom: 0.5,
        query: share(total('', settled('status="needs_review"')), total('', judged())),
      }),
      stat({
        title: 'Agreement',
        description: 'Automatic decisions that feedback confirmed, of those that got any.',
        unit: 'percentunit',
        query: agreement(total, '', 'status="decided"'),
      }),
      stat({
        title: 'Cost',
        description: 'At list prices, for all pipelines.',
        unit: 'currencyUSD',
        query: total('', cost),
      }),
      stat({
        title: 'Cost of 1,000 events',
        description: 'All pipelines. Imports, replays and questions add to it.',
        unit: 'currencyUSD',
        query: `1000 * ${total('', cost)} / ${total('', metric('decisions_total'))}`,
      }),
    ],
    Decisions: [
      chart({
        title: 'Decisions by source',
        description: 'Events that were decided without review.',
        unit: 'ops',
        stacked: true,
        queries: { '{{decided_by}}': rate('decided_by', settled('status="decided"')) },
      }),
      chart({
        title: 'Events by status',
        description: 'How live events settled.',
        unit: 'ops',
        stacked: true,
        queries: { '{{status}}': rate('status', settled()) },
      }),
      chart({
        title: 'Review share',
        description: 'Over the hour before each point.',
        unit: 'percentunit',
        queries: {
          '{{pipeline}}': share(hourly('pipeline', settled('status="needs_review"')), hourly('pipeline', judged())),
        },
      }),
    ],
    Feedback: [
      chart({
        title: 'Agreement and target',
        description: 'Over the hour before each point. It reads low if people report only mistakes.',
        unit: 'percentunit',
        queries: {
          '{{pipeline}}': agreement(hourly, 'pipeline', 'status="decided"'),
          '{{pipeline}} target': `max by (pipeline) (${metric('target_accuracy', CHOSEN)})`,
        },
      }),
      chart({
        title: 'Agreement by source',
        description: 'For needs_review, how often the suggestion was right.',
        unit: 'percentunit',
        queries: { '{{decided_by}}, {{status}}': agreement(hourly, 'decided_by, status') },
      }),
      chart({
        title: 'Feedback an hour',
        description: 'The sample behind the agreement.',
        unit: 'short',
        stacked: true,
        queries: { 'agreed: {{agreed}}': hourly('agreed', feedback()) },
      }),
    ],
    'Cost, for all pipelines': [
      chart({
        title: 'Cost an hour',
        description: 'At list prices. A model with no known price is left out.',
        unit: 'currencyUSD',
        stacked: true,
        queries: { '{{model}}': `3600 * ${rate('model', cost)}` },
      }),
      chart({
        title: 'Tokens a second',
        description: 'Input, cached input and output.',
        unit: 'short',
        stacked: true,
        queries: { '{{model}} {{kind}}': rate('model, kind', metric('tokens_total')) },
      }),
      chart({
        title: 'Prompt cache',
        description: "The share of Claude's input that was read from the cache.",
        unit: 'percentunit',
        queries: { '{{model}}': share(claudeTokens('cached'), claudeTokens('input|cached')) },
      }),
    ],
  },
});
