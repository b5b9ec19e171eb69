import { trace } from '@opentelemetry/api';
import { destination, pino, stdTimeFunctions, type Logger } from 'pino';

/**
 * JSON lines on standard error, silent until a service sets the level. Log ids and `explain(error)`;
 * never a payload, a setting or an error object, which can hold the request that caused it.
 */
export const log: Logger = pino(
  {
    level: 'silent',
    base: null,
    timestamp: stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
    mixin: () => ({ trace_id: trace.getActiveSpan()?.spanContext().traceId }),
  },
  destination({ dest: 2, sync: true }),
);
