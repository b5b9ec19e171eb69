import type { LiveAccuracy as Live, PipelineSummary } from '#contracts/api';
import type { VNode } from 'preact';
import { xPercent } from '../../charts/plot.js';
import { DECIDER_LABELS, fieldName, number, percent, pluralize } from '../../lib/format.js';
import { linkTo } from '../../lib/route.js';
import { Badge } from '../../parts/inline.js';
import { Card } from '../../parts/layout.js';
import { Table } from '../../parts/table.js';

type Estimate = Live['fields'][0];

interface Props {
  pipeline: PipelineSummary;
  live: Live;
  target: number;
}

/** How often automatic decisions are right, going by spot checks. */
export function LiveAccuracy({ pipeline, live, target }: Props): VNode {
  const { status, pending, expired, fields } = live;
  if (status === 'off')
    return (
      <Card title="Live accuracy" tools={<Badge tone="plain">Off</Badge>}>
        <p>
          Nobody is checking the automatic decisions, so their accuracy is not measured and a change on your desk would
          go unnoticed. To have a few of them checked under Review, write <code>spot_check: auto</code> under{' '}
          <code>decision</code> in the pipeline’s file.
        </p>
      </Card>
    );
  const together = !pipeline.per_field && Object.keys(pipeline.fields).length > 1;
  return (
    <Card
      title="Live accuracy"
      about={`How often spot checks found automatic decisions right. The target is ${percent(target, 1)}${together ? ' for all fields together, so each has to do a little better' : ''}.`}
    >
      {status === 'unverified' && (
        <div class="notice warn">
          <p>
            <strong>Accuracy is unverified.</strong>{' '}
            {expired > 0 ? 'Spot checks have expired with no answer.' : 'No spot check has been answered yet.'}
            {fields.length > 0 && ' The figures below come from older checks, and may no longer hold.'}
          </p>
        </div>
      )}
      {fields.length > 0 && <Estimates rows={fields} target={target} />}
      <p class="quiet small">
        {pending > 0 ? (
          <a href={linkTo(pipeline, 'review')}>{pluralize(pending, 'check')} waiting for an answer</a>
        ) : (
          'No check is waiting'
        )}
        {expired > 0 && `; ${number(expired)} expired`}.
        {fields.length > 0 &&
          ' Checks are only a sample, so the true figure is somewhere in the likely range (19 times in 20). More checks narrow it. The upright line is the target.'}
      </p>
    </Card>
  );
}

function Estimates({ rows, target }: { rows: Estimate[]; target: number }): VNode {
  // One scale for every row, from just below the lowest figure up to 100%.
  const start = Math.max(0, Math.min(target, ...rows.map(({ low }) => low)) - 0.05);
  const place = (share: number): string => xPercent((share - start) / (1 - start));
  return (
    <Table
      label="Live accuracy"
      rows={rows}
      wide="Likely range"
      columns={{
        Field: ({ field }) => <strong>{fieldName(field)}</strong>,
        Decider: ({ decided_by }) => DECIDER_LABELS[decided_by],
        Checks: ({ checks }) => number(checks),
        Right: ({ accuracy }) => <strong>{percent(accuracy, 1)}</strong>,
        'Likely range': ({ accuracy, low, high }) => (
          <div class="interval">
            {percent(low)} to {percent(high)}
            <svg height="18" aria-hidden="true">
              <line class="track" x1="0" x2="100%" y1="9" y2="9" />
              <line class="range" x1={place(low)} x2={place(high)} y1="9" y2="9" />
              <line class="target" x1={place(target)} x2={place(target)} y1="0" y2="18" />
              <circle cx={place(accuracy)} cy="9" r="4.5" />
            </svg>
          </div>
        ),
        Target: (row) => <Standing {...row} target={target} />,
      }}
    />
  );
}

function Standing({ accuracy, low, high, target }: Estimate & { target: number }): VNode {
  if (low >= target) return <Badge tone="good">Met</Badge>;
  if (high < target) return <Badge tone="bad">Missed</Badge>;
  return accuracy >= target ? (
    <Badge tone="plain">Met so far, not yet certain</Badge>
  ) : (
    <Badge tone="warn">Short so far, not yet certain</Badge>
  );
}
