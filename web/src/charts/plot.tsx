import type { ComponentChildren, VNode } from 'preact';

/** Places in a plot are shares of its width and height, so that it stretches while its text does not. */
export const xPercent = (share: number): string => `${(share * 100).toFixed(2)}%`;
export const yPercent = (share: number): string => xPercent(1 - share);

interface Props {
  /** What a screen reader says in its place. */
  label: string;
  /** Evenly spaced, from the bottom and from the left. */
  yTicks: string[];
  xTicks: string[];
  tall?: boolean;
  children: ComponentChildren;
}

export function Plot({ label, yTicks, xTicks, tall, children }: Props): VNode {
  return (
    <div class={tall ? 'plot tall' : 'plot'}>
      <svg role="img" aria-label={label}>
        {yTicks.map((tick, index) => {
          const y = yPercent(index / (yTicks.length - 1));
          return (
            <>
              <line class="grid" x1="0" x2="100%" y1={y} y2={y} />
              <text x="-8" y={y} dy="4" text-anchor="end">
                {tick}
              </text>
            </>
          );
        })}
        {xTicks.map((tick, index) => {
          const share = index / (xTicks.length - 1);
          return (
            <text
              x={xPercent(share)}
              y="100%"
              dy="18"
              text-anchor={share === 0 ? 'start' : share === 1 ? 'end' : 'middle'}
            >
              {tick}
            </text>
          );
        })}
        {children}
      </svg>
    </div>
  );
}

export interface Point {
  x: number;
  y: number;
  title: string;
  marked?: boolean;
}

export function Line({ points }: { points: Point[] }): VNode {
  return (
    <g class="line">
      {points.slice(1).map(({ x, y }, index) => (
        <line x1={xPercent(points[index]!.x)} y1={yPercent(points[index]!.y)} x2={xPercent(x)} y2={yPercent(y)} />
      ))}
      {points.map(({ x, y, title, marked }) => (
        <circle class={marked ? 'marked' : undefined} cx={xPercent(x)} cy={yPercent(y)} r={marked ? 7 : 3.5}>
          <title>{title}</title>
        </circle>
      ))}
    </g>
  );
}
