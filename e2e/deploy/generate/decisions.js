import { chart, dashboard, labelVariable, stat } from './panels.js';
import { hourly, metric, rate, reported, share, total } from './promql.js';

const CHOSEN = 'pipeline=~"$pipeline"';
const settled = (...matchers) => metric('decisions_total', CHOSEN, ...matchers);
const judged = (...matchers) => settled('status=~"decided|needs_review"', ...matchers);
const feedback = (...matchers) => metric('feedback_total', CHOSEN, ...matchers);
const agreement = (over, by, ...matchers) =>
  share(over(by, feedback('agreed="true"', ...matchers)), over(by, feedback(...matchers)));
const target = reported('pipeline', metric('target_accuracy', CHOSEN));
const live = (name) => reported('pipeline, field, decided_by', metric(name, CHOSEN, 'field=~"$field"'));
const anyOf = (label, selector) =>
  labelVariable(label, selector).multi(true).includeAll(true).allValue('.+').current({ text: 'All', value: '$__all' });
const cost = metric('cost_usd_total');
const claudeTokens = (kinds) => rate('model', metric('tokens_total', 'provider="anthropic"', `kind=~"${kinds}"`));

export const decisions = dashboard({
  uid: 'precedent-decisions',
  title: 'Precedent: decision quality and cost',
  from: 'now-24h',
  variables: [anyOf('pipeline', metric('decisions_total')), anyOf('field', metric('live_accuracy', CHOSEN))],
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
    'Spot checks, for pipelines that set spot_check': [
      chart({
        title: 'Live accuracy and target',
        description: 'Automatic decisions that spot checks found right. The dashed lines bound a 95% interval.',
        unit: 'percentunit',
        span: 24,
        dashed: /.*, (low|high)$/,
        queries: {
          '{{pipeline}} {{field}} by {{decided_by}}': live('live_accuracy'),
          '{{pipeline}} {{field}} by {{decided_by}}, low': live('live_accuracy_low'),
          '{{pipeline}} {{field}} by {{decided_by}}, high': live('live_accuracy_high'),
          '{{pipeline}} target': target,
        },
      }),
      chart({
        title: 'Pending and expired checks',
        description: 'Those that wait for an answer, and those of the latest 500 that got none in time.',
        unit: 'short',
        queries: { '{{pipeline}} {{state}}': reported('pipeline, state', metric('spot_checks', CHOSEN)) },
      }),
      chart({
        title: 'Accuracy is verified',
        description: 'No until a check is answered, and when most of the latest have expired.',
        unit: 'bool_yes_no',
        queries: { '{{pipeline}}': reported('pipeline', metric('accuracy_verified', CHOSEN)) },
      }),
      chart({
        title: 'Suspended',
        description: "Values and deciders that are not trusted alone. The console's Quality page names them.",
        unit: 'short',
        stacked: true,
        queries: { '{{pipeline}} {{kind}}': reported('pipeline, kind', metric('suspended', CHOSEN)) },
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
          '{{pipeline}} target': target,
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
