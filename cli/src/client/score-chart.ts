import { axisStart } from './score-report.js';
import type { Score } from './score.js';
import { percent, pluralize } from './text.js';

const [WIDTH, HEIGHT] = [640, 400];
const PLOT = { left: 70, right: 610, top: 60, bottom: 340 };
const TICKS = [0, 0.2, 0.4, 0.6, 0.8, 1];

/** Accuracy against coverage as an SVG picture, with the pipeline's target and where it decides today. */
export function drawChart(pipeline: string, result: Score, target: number | null): string {
  const { curve, coverage, decided_accuracy: decided } = result;
  const start = axisStart([...curve.map(({ accuracy }) => accuracy), decided ?? 1, target ?? 1]);
  const x = (share: number): number => Math.round(PLOT.left + share * (PLOT.right - PLOT.left));
  const y = (share: number): number =>
    Math.round(PLOT.bottom - ((share - start) / (1 - start)) * (PLOT.bottom - PLOT.top));
  const rule = (share: number, style: string): string => `<path d="M${PLOT.left} ${y(share)}H${PLOT.right}" ${style}/>`;

  const shapes = [
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    label(PLOT.left, 30, `${pipeline}: ${pluralize(result.total, 'record')}`, 'font-size="16" font-weight="bold"'),
    label(x(0.5), HEIGHT - 16, 'Coverage: the share decided, most confident first', 'text-anchor="middle"'),
    label(-(PLOT.top + PLOT.bottom) / 2, 20, 'Accuracy of that share', 'text-anchor="middle" transform="rotate(-90)"'),
  ];
  for (const tick of TICKS) {
    const accuracy = start + tick * (1 - start);
    shapes.push(
      rule(accuracy, 'stroke="#e5e7eb"'),
      label(PLOT.left - 8, y(accuracy) + 4, `${Math.round(accuracy * 100)}%`, 'text-anchor="end"'),
      label(x(tick), PLOT.bottom + 20, `${Math.round(tick * 100)}%`, 'text-anchor="middle"'),
    );
  }
  if (target !== null) {
    shapes.push(
      rule(target, 'stroke="#b45309" stroke-dasharray="5 4"'),
      label(PLOT.left + 6, y(target) + 15, `Target ${percent(target)}`, 'fill="#b45309"'),
    );
  }
  const points = curve.map((point) => [x(point.coverage), y(point.accuracy)]);
  shapes.push(
    `<polyline points="${points.join(' ')}" fill="none" stroke="#2563eb" stroke-width="2"/>`,
    ...points.map(([cx, cy]) => `<circle cx="${cx}" cy="${cy}" r="2.5" fill="#2563eb"/>`),
  );
  if (decided !== null) {
    shapes.push(
      `<circle cx="${x(coverage)}" cy="${y(decided)}" r="6" fill="#047857"/>`,
      label(
        PLOT.right,
        50,
        `● Decides ${percent(coverage)}, ${percent(decided)} right`,
        'text-anchor="end" fill="#047857"',
      ),
    );
  }
  const root = `xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="12"`;
  return `<svg ${root} fill="#111827">\n<title>Accuracy against coverage</title>\n${shapes.join('\n')}\n</svg>\n`;
}

function label(x: number, y: number, text: string, style: string): string {
  return `<text x="${x}" y="${y}" ${style}>${text.replace(/[<&>]/g, (char) => `&#${char.charCodeAt(0)};`)}</text>`;
}
