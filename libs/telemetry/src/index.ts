export { exportTraces } from './export-traces.js';
export { log } from './log.js';
export { collectProcessMetrics, metrics, registry } from './metrics.js';
export { observeCall } from './provider-call.js';
export { contextFrom, parseTraceparent, traceIdOf, traceparentOf, tracer } from './tracing.js';
