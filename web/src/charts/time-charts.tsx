import type { Stats } from '#contracts/api';
import type { VNode } from 'preact';
import { percent } from '../lib/format.js';
import { Line, Plot, xPercent, yPercent } from './plot.js';

export type Bucket = Stats['buckets'][0];

export interface Series {
  name: string;
  /** A class of charts.css. */
  colour: string;
  of: (bucket: Bucket) => number;
}

interface Chart {
  label: string;
  buckets: Bucket[];
}

export function BarChart(props: Chart & { series: Series[]; format: (value: number) => string }): VNode {
  const { label, buckets, series, format } = props;
  const sumOf = (bucket: Bucket, parts: Series[]): number => parts.reduce((sum, { of }) => sum + of(bucket), 0);
  const top = roundAbove(Math.max(...buckets.map((bucket) => sumOf(bucket, series))));
  return (
    <>
      <Plot label={label} yTicks={[0, top / 2, top].map(format)} xTicks={timeTicks(buckets)}>
        {buckets.flatMap((bucket, at) =>
          series.map(({ name, colour, of }, layer) => (
            <rect
              class={colour}
              x={xPercent((at + 0.15) / buckets.length)}
              width={xPercent(0.7 / buckets.length)}
              y={yPercent(sumOf(bucket, series.slice(0, layer + 1)) / top)}
              height={xPercent(of(bucket) / top)}
            >
              <title>{`${startOf(bucket)}\n${name}: ${format(of(bucket))}`}</title>
            </rect>
          )),
        )}
      </Plot>
      <ul class="legend">
        {series
          .map((one) => ({ ...one, total: buckets.reduce((sum, bucket) => sum + one.of(bucket), 0) }))
          .filter(({ total }) => total > 0 && series.length > 1)
          .map(({ name, colour, total }) => (
            <li class={colour}>
              {name} {format(total)}
            </li>
          ))}
      </ul>
    </>
  );
}

/** A bucket whose share is NaN had nothing to count, and gets no point. */
export function ShareChart({ label, buckets, of }: Chart & { of: (bucket: Bucket) => number }): VNode {
  const points = buckets.map((bucket, at) => ({
    x: (at + 0.5) / buckets.length,
    y: of(bucket),
    title: `${startOf(bucket)}\n${percent(of(bucket))}`,
  }));
  return (
    <Plot label={label} yTicks={['0%', '50%', '100%']} xTicks={timeTicks(buckets)}>
      <Line points={points.filter(({ y }) => !Number.isNaN(y))} />
    </Plot>
  );
}

/** The top of an axis: a round number at or above the value, whose half is round too. */
function roundAbove(most: number): number {
  if (most === 0) return 2;
  const unit = 10 ** Math.ceil(Math.log10(most / 20));
  return unit * ([2, 4, 6, 8, 10, 14].find((step) => step * unit >= most) ?? 20);
}

const startOf = ({ start }: Bucket): string =>
  new Date(start).toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' });

function timeTicks(buckets: Bucket[]): string[] {
  const starts = [0, Math.floor(buckets.length / 2)].map((at) => new Date(buckets[at]?.start ?? 0));
  const days = Date.now() - Number(starts[0]) > 2 * 86_400_000;
  const style = days ? ({ day: 'numeric', month: 'short' } as const) : ({ timeStyle: 'short' } as const);
  return [...starts.map((start) => start.toLocaleString([], style)), 'now'];
}
