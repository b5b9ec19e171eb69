import { BadInput, Outage } from '#platform/core';
import { metrics, observeModelCall } from '#platform/telemetry';
import type { ChatModel, ChatReply, ChatRequest } from './chat-model.js';

/** Measures each call to a model, and tells a bad event from bad settings when it is refused. */
export class ChatClient {
  constructor(
    readonly chatModel: ChatModel,
    private readonly maxTokens: number,
  ) {}

  /** Throws `BadInput` only when the request's messages are at fault. */
  async ask(request: ChatRequest): Promise<ChatReply> {
    try {
      return await this.#call(request);
    } catch (error) {
      if (error instanceof BadInput) await this.probeSetup(request);
      throw error;
    }
  }

  /** Spent credit or a bad tool gets a 400 just as a bad event does, but gets it for a harmless message too. */
  async probeSetup(request: Omit<ChatRequest, 'messages'>): Promise<void> {
    const { provider, setupRemedy: remedy } = this.chatModel;
    const messages = [{ role: 'user', text: 'This is a test. Answer briefly.' } as const];
    await this.#call({ ...request, messages, isProbe: true }).catch((error: unknown) => {
      throw error instanceof BadInput ? new Outage(provider, error.message, { remedy, setup: true }) : error;
    });
  }

  #call(request: ChatRequest): Promise<ChatReply> {
    const { provider, model } = this.chatModel;
    const attributes = { 'gen_ai.request.max_tokens': this.maxTokens, 'gen_ai.output.type': 'json' };
    return observeModelCall({ provider, operation: 'chat', model, attributes }, async (span) => {
      const reply = await this.chatModel.call(request);
      const { tokens, cost, trace } = reply;
      metrics.tokens.inc({ provider, model, kind: 'input' }, tokens.input - tokens.cacheRead);
      metrics.tokens.inc({ provider, model, kind: 'cached' }, tokens.cacheRead);
      metrics.tokens.inc({ provider, model, kind: 'output' }, tokens.output);
      if (cost !== null) metrics.cost.inc({ provider, model }, cost);
      span.setAttributes({
        'gen_ai.response.id': trace.id,
        'gen_ai.response.model': trace.model,
        'gen_ai.response.finish_reasons': [trace.finishReason],
        'gen_ai.usage.input_tokens': tokens.input,
        'gen_ai.usage.cache_read.input_tokens': tokens.cacheRead,
        'gen_ai.usage.cache_creation.input_tokens': tokens.cacheWrite,
        'gen_ai.usage.output_tokens': tokens.output,
      });
      return reply;
    });
  }
}
