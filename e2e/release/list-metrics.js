// Preloaded into the product: at exit, writes the metrics that it registered. A scrape omits the labels of unused ones.
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isMainThread } from 'node:worker_threads';

if (isMainThread) {
  const { Registry } = createRequire(process.argv[1])('prom-client');
  const { registerMetric } = Registry.prototype;
  const metrics = [];
  Registry.prototype.registerMetric = function (metric) {
    metrics.push(metric);
    return registerMetric.call(this, metric);
  };
  process.on('exit', () =>
    writeFileSync(process.env.METRICS_FILE, JSON.stringify(metrics, ['name', 'type', 'labelNames'])),
  );
}
