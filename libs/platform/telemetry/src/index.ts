export { exportTraces } from './export-traces.js';
export { log } from './log.js';
export { beforeScrape, collectProcessMetrics, metrics, registry, scrape } from './metrics.js';
export { observeCall, observeModelCall } from './provider-call.js';
export { contextFrom, traceIdOf, traceparentOf, tracer } from './tracing.js';
