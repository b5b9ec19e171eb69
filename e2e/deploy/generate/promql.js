/** A selector for the chosen installation. */
export const series = (name, ...matchers) =>
  `${name}{${['job="precedent"', 'namespace="$namespace"', ...matchers].join(', ')}}`;

export const metric = (name, ...matchers) => series(`precedent_${name}`, ...matchers);

const sum = (by, expression) => `sum${by ? ` by (${by}) ` : ''}(${expression})`;

/** For a gauge that every console replica reports alike. */
export const reported = (by, selector) => `max by (${by}) (${selector})`;

export const rate = (by, selector) => sum(by, `rate(${selector}[$__rate_interval])`);

/** Over the dashboard's whole time range. */
export const total = (by, selector) => sum(by, `increase(${selector}[$__range])`);

/** Over the hour before each point, for things too rare to have a useful rate. */
export const hourly = (by, selector) => sum(by, `increase(${selector}[1h])`);

export const quantile = (q, by, histogram, ...matchers) =>
  `histogram_quantile(${q}, ${rate(by ? `le, ${by}` : 'le', metric(`${histogram}_bucket`, ...matchers))})`;

export const mean = (by, histogram, ...matchers) =>
  `${rate(by, metric(`${histogram}_sum`, ...matchers))} / ${rate(by, metric(`${histogram}_count`, ...matchers))}`;

/** A counter has no series before its first increment, so a part that is missing counts as zero. */
export const share = (part, whole) => `(${part} or 0 * ${whole}) / ${whole}`;
