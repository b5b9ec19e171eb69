import { SpanKind, SpanStatusCode, type Attributes, type Span } from '@opentelemetry/api';
import { metrics } from './metrics.js';
import { tracer } from './tracing.js';

export interface ProviderCall {
  provider: string;
  /** A fixed word such as `embeddings`, `chat` or `append`. */
  operation: string;
  /** The span's name, if not the provider and the operation. */
  name?: string;
  attributes?: Attributes;
}

/** Runs one call to an outside service inside a client span, and times it. */
export function observeCall<T>(call: ProviderCall, run: (span: Span) => Promise<T>): Promise<T> {
  const { provider, operation, name = `${provider} ${operation}`, attributes = {} } = call;
  return tracer.startActiveSpan(name, { kind: SpanKind.CLIENT, attributes }, async (span) => {
    const stopTimer = metrics.providerCalls.startTimer({ provider, operation });
    try {
      const result = await run(span);
      stopTimer({ outcome: 'ok' });
      return result;
    } catch (error) {
      stopTimer({ outcome: 'error' });
      span.setAttribute('error.type', error instanceof Error ? error.name : '_OTHER');
      span.setStatus({ code: SpanStatusCode.ERROR });
      throw error;
    } finally {
      span.end();
    }
  });
}

/** `observeCall` with the span name and attributes of OpenTelemetry's conventions for generative AI. */
export function observeModelCall<T>(
  call: ProviderCall & { model: string },
  run: (span: Span) => Promise<T>,
): Promise<T> {
  const { provider, operation, model, attributes } = call;
  const common = {
    'gen_ai.operation.name': operation,
    'gen_ai.provider.name': provider,
    'gen_ai.request.model': model,
  };
  return observeCall({ ...call, name: `${operation} ${model}`, attributes: { ...common, ...attributes } }, run);
}
