import { chart, dashboard, stat } from './panels.js';
import { mean, metric, quantile, rate, series, share } from './promql.js';

const WEBHOOK = 'route="/webhook/:pipeline"';
const CALLS = 'provider_call_duration_seconds';
// Every console replica reports the same backlog.
const backlog = (...matchers) => `max by (stage, lane) (${metric('backlog_messages', ...matchers)})`;

export const operations = dashboard({
  uid: 'precedent-operations',
  title: 'Precedent: operations',
  from: 'now-1h',
  rows: {
    'At a glance': [
      stat({
        title: 'Events accepted',
        description: 'Stored by the webhook each second, without duplicates.',
        unit: 'ops',
        query: rate('', metric('events_received_total', 'result="accepted"')),
      }),
      stat({
        title: 'Time to settle',
        description: 'From acceptance to a decision, 95th percentile.',
        unit: 's',
        query: quantile(0.95, '', 'event_latency_seconds', 'until="settled"'),
      }),
      stat({
        title: 'Live backlog',
        description: 'Messages waiting or in flight, in all stages.',
        unit: 'short',
        query: `sum(${backlog('lane="live"')})`,
      }),
      stat({
        title: 'Oldest live message',
        description: 'The longest wait at any stage.',
        unit: 's',
        redFrom: 300,
        query: `max(${metric('backlog_age_seconds', 'lane="live"')})`,
      }),
      stat({
        title: 'Outages',
        description: 'Stages that are waiting for a dependency.',
        unit: 'short',
        redFrom: 1,
        query: `sum(max by (stage, dependency) (${metric('outage')})) or 0 * count(${series('up')})`,
      }),
      stat({
        title: 'Dead letters',
        description: 'Not yet retried or dropped.',
        unit: 'short',
        redFrom: 1,
        query: `max(${metric('dead_letters')})`,
      }),
    ],
    Events: [
      chart({
        title: 'Events posted',
        description: 'A batch counts once for each event.',
        unit: 'ops',
        stacked: true,
        queries: { '{{result}}': rate('result', metric('events_received_total')) },
      }),
      chart({
        title: 'Webhook answers',
        description: 'Requests by HTTP status.',
        unit: 'reqps',
        stacked: true,
        queries: { '{{status}}': rate('status', metric('http_request_duration_seconds_count', WEBHOOK)) },
      }),
      chart({
        title: 'End-to-end latency',
        description: 'From acceptance until settled, and until logged.',
        unit: 's',
        queries: {
          '{{until}}, median': quantile(0.5, 'until', 'event_latency_seconds'),
          '{{until}}, 95%': quantile(0.95, 'until', 'event_latency_seconds'),
        },
      }),
    ],
    Stages: [
      chart({
        title: 'Rate',
        description: 'Messages finished.',
        unit: 'ops',
        queries: { '{{stage}} {{lane}}': rate('stage, lane', metric('messages_total', 'outcome="done"')) },
      }),
      chart({
        title: 'Errors',
        description: 'Messages that had to wait, were retried or became dead letters.',
        unit: 'ops',
        queries: { '{{stage}} {{outcome}}': rate('stage, outcome', metric('messages_total', 'outcome!="done"')) },
      }),
      chart({
        title: 'Duration',
        description: 'From taking up a live message to settling it, 95th percentile.',
        unit: 's',
        queries: { '{{stage}}': quantile(0.95, 'stage', 'stage_duration_seconds', 'lane="live"') },
      }),
      chart({
        title: 'Backlog',
        description: 'Messages waiting or in flight. KEDA scales on these.',
        unit: 'short',
        queries: { '{{stage}} {{lane}}': backlog() },
      }),
      chart({
        title: 'Backlog age',
        description: 'How long the oldest message has waited.',
        unit: 's',
        queries: { '{{stage}} {{lane}}': `max by (stage, lane) (${metric('backlog_age_seconds')})` },
      }),
      chart({
        title: 'Batch size',
        description: 'Mean messages in a batch, and texts in an embedding call.',
        unit: 'short',
        queries: {
          '{{stage}}': mean('stage', 'batch_size'),
          'texts, {{purpose}}': mean('purpose', 'embedding_batch_texts'),
        },
      }),
    ],
    Providers: [
      chart({
        title: 'Calls',
        description: 'Requests to outside services.',
        unit: 'reqps',
        queries: { '{{provider}} {{operation}}': rate('provider, operation', metric(`${CALLS}_count`)) },
      }),
      chart({
        title: 'Failed calls',
        description: 'The share that failed; 100% while a stage waits for a dependency.',
        unit: 'percentunit',
        queries: {
          '{{provider}}': share(
            rate('provider', metric(`${CALLS}_count`, 'outcome="error"')),
            rate('provider', metric(`${CALLS}_count`)),
          ),
          '{{stage}} waits for {{dependency}}': `max by (stage, dependency) (${metric('outage')})`,
        },
      }),
      chart({
        title: 'Call duration',
        description: '95th percentile.',
        unit: 's',
        queries: { '{{provider}} {{operation}}': quantile(0.95, 'provider, operation', CALLS) },
      }),
    ],
    Processes: [
      chart({
        title: 'Replicas',
        description: 'Those that answer a scrape.',
        unit: 'short',
        stacked: true,
        queries: { '{{service}}': `sum by (service) (${series('up')})` },
      }),
      chart({
        title: 'CPU',
        description: 'Cores used by all replicas.',
        unit: 'short',
        stacked: true,
        queries: { '{{service}}': rate('service', series('process_cpu_seconds_total')) },
      }),
      chart({
        title: 'Memory',
        description: 'Resident memory of the largest replica.',
        unit: 'bytes',
        queries: { '{{service}}': `max by (service) (${series('process_resident_memory_bytes')})` },
      }),
    ],
  },
});
