import type { PipelineSummary, SystemStatus } from '#contracts/api';
import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { get } from '../../lib/api.js';
import { formatDuration, number, pluralize } from '../../lib/format.js';
import { linkTo } from '../../lib/route.js';
import { useLoad } from '../../lib/use-load.js';
import { Badge, type Tone } from '../../parts/inline.js';
import { Card } from '../../parts/layout.js';
import { Loaded } from '../../parts/states.js';
import { Outages } from '../operations/outages.js';

type Lane = SystemStatus['stages'][0];
interface Reading {
  at: number;
  status: SystemStatus;
}

const JOBS: Record<string, string> = {
  chunker: 'Split the text',
  embedder: 'Embed',
  'vector-writer': 'Store',
  'rag-agent': 'Decide',
  'sheet-logger': 'Log',
  actions: 'Run actions',
  failures: 'Mark failed',
  alerter: 'Send alerts',
};
const HEALTH: Record<Lane['health'], [Tone, string]> = {
  ok: ['good', 'Working'],
  waiting: ['warn', 'Held up'],
  no_worker: ['bad', 'Not running'],
};

export function Stages({ pipeline }: { pipeline: PipelineSummary }): VNode {
  const last = useRef<Reading | undefined>(undefined);
  const read = async (): Promise<{ now: Reading; before: Reading | undefined }> => {
    const [before, status] = [last.current, await get<SystemStatus>('v1/status')];
    return { before, now: (last.current = { status, at: performance.now() }) };
  };
  const readings = useLoad('status', read, 2000);
  return (
    <Card title="Stages" about="Live, for all pipelines together.">
      <Loaded from={readings}>
        {({ now, before }) => (
          <>
            <Outages outages={now.status.outages} />
            <ol class="stages">
              {[...Map.groupBy(now.status.stages, ({ stage }) => stage)].map(([name, lanes]) => (
                <Stage name={name} lanes={lanes} rate={before && rateOf(name, before, now)} />
              ))}
            </ol>
            <p class="quiet small">
              Embedder: {now.status.embedder} · Agent: {now.status.agent ?? 'none'} ·{' '}
              <a href={linkTo(pipeline, 'dead')}>{pluralize(now.status.dead_letters, 'dead letter')}</a>
            </p>
          </>
        )}
      </Loaded>
    </Card>
  );
}

function Stage({ name, lanes, rate }: { name: string; lanes: Lane[]; rate: number | undefined }): VNode {
  const [tone, health] = HEALTH[lanes[0]?.health ?? 'ok'];
  const backlog = lanes.reduce((sum, lane) => sum + lane.backlog, 0);
  const oldest = Math.max(...lanes.map(({ oldest_seconds }) => oldest_seconds));
  return (
    <li>
      <div class="row spread">
        <strong>{JOBS[name] ?? name}</strong>
        <Badge tone={tone}>{health}</Badge>
      </div>
      <p class="id quiet">{name}</p>
      <p class="small">
        {rate !== undefined && `${number(rate)} a second · `}
        {number(backlog)} waiting
        {backlog > 0 && oldest >= 1 && `, for up to ${formatDuration(oldest)}`}
      </p>
    </li>
  );
}

function rateOf(name: string, before: Reading, now: Reading): number {
  const delivered = ({ status }: Reading): number =>
    status.stages.reduce((sum, lane) => sum + (lane.stage === name ? lane.delivered : 0), 0);
  return (Math.max(0, delivered(now) - delivered(before)) * 1000) / (now.at - before.at);
}
