import type { Settings } from '#contracts/settings';
import { BadInput, httpFault, messageOf, Outage } from '#platform/core';
import { leanFetch } from '#platform/http-client';
import { metrics, observeCall } from '#platform/telemetry';
import Anthropic, { APIError, type ClientOptions } from '@anthropic-ai/sdk';
import { costOf, promptTokens, type Tokens } from './prices.js';

const SETUP_REMEDY =
  "Check ANTHROPIC_API_KEY and its credit, ANTHROPIC_MODEL, ANTHROPIC_BASE_URL, PRECEDENT_AGENT_MAX_TOKENS and the pipeline's tools.";
const SPEND_LIMITS = new Set(['enforced_spend_limit_reached', 'contract_spend_limit_reached']);

/** The part of a request that holds nothing of the event, and so can be cached. */
export interface Prefix {
  system: string;
  tools: Anthropic.Tool[];
  schema: Record<string, unknown>;
}

export interface Reply {
  message: Anthropic.Message;
  tokens: Tokens;
  cost: number | null;
}

/** One call to the Messages API, in the form that every model accepts: no sampling, thinking or forced tool. */
export class Claude {
  readonly model: string;
  readonly #maxTokens: number;
  readonly #client: Anthropic;

  constructor(settings: Settings, apiKey: string) {
    this.model = settings.ANTHROPIC_MODEL;
    this.#maxTokens = settings.PRECEDENT_AGENT_MAX_TOKENS;
    this.#client = new Anthropic({
      apiKey,
      baseURL: settings.ANTHROPIC_BASE_URL,
      webhookKey: null,
      maxRetries: 0,
      timeout: settings.PRECEDENT_AGENT_TIMEOUT,
      fetch: leanFetch(settings.PRECEDENT_AGENT_TIMEOUT),
      // Left unset, the environment could make the SDK write prompts to its log and its spans.
      logLevel: 'off',
      openTelemetry: false,
    });
    // No option stops it from adding the headers in ANTHROPIC_CUSTOM_HEADERS, which could replace the key.
    (this.#client as unknown as { _options: ClientOptions })._options.defaultHeaders = undefined;
  }

  /** Throws `BadInput` only when these messages are to blame. */
  async ask(prefix: Prefix, messages: Anthropic.MessageParam[]): Promise<Reply> {
    try {
      return await this.#call(prefix, messages, false);
    } catch (error) {
      if (error instanceof BadInput) await this.proveSetup(prefix);
      throw error;
    }
  }

  /** Spent credit or a bad tool gets a 400 just as a bad event does, but gets it for a harmless message too. */
  async proveSetup(prefix: Prefix): Promise<void> {
    try {
      await this.#call(prefix, [{ role: 'user', content: 'This is a test. Answer briefly.' }], true);
    } catch (error) {
      throw error instanceof BadInput ? setupFault(error.message) : error;
    }
  }

  #call({ system, tools, schema }: Prefix, messages: Anthropic.MessageParam[], trial: boolean): Promise<Reply> {
    const { model } = this;
    const provider = 'anthropic';
    const attributes = {
      'gen_ai.operation.name': 'chat',
      'gen_ai.provider.name': provider,
      'gen_ai.request.model': model,
      'gen_ai.request.max_tokens': this.#maxTokens,
      'gen_ai.output.type': 'json',
    };
    return observeCall({ provider, operation: 'chat', name: `chat ${model}`, attributes }, async (span) => {
      const message = await this.#client.messages
        .create({
          model,
          max_tokens: this.#maxTokens,
          // Tools come before the system prompt in the cache, so this one mark covers both.
          system: [{ type: 'text', text: system, cache_control: { type: 'ephemeral' } }],
          ...(tools.length > 0 && { tools }),
          output_config: { format: { type: 'json_schema', schema } },
          messages,
        })
        .catch((error: unknown) => Promise.reject(faultOf(error, trial)));
      if (!Array.isArray(message?.content)) throw setupFault('The reply from Anthropic is not a message.');

      const tokens = tokensOf(message.usage);
      const cost = costOf(model, tokens);
      metrics.tokens.inc({ provider, model, kind: 'input' }, tokens.input + tokens.cacheWrite);
      metrics.tokens.inc({ provider, model, kind: 'cached' }, tokens.cacheRead);
      metrics.tokens.inc({ provider, model, kind: 'output' }, tokens.output);
      if (cost !== null) metrics.cost.inc({ provider, model }, cost);
      span.setAttributes({
        'gen_ai.response.id': message.id,
        'gen_ai.response.model': message.model,
        'gen_ai.response.finish_reasons': [message.stop_reason],
        'gen_ai.usage.input_tokens': promptTokens(tokens),
        'gen_ai.usage.cache_read.input_tokens': tokens.cacheRead,
        'gen_ai.usage.cache_creation.input_tokens': tokens.cacheWrite,
        'gen_ai.usage.output_tokens': tokens.output,
      });
      return { message, tokens, cost };
    });
  }
}

function tokensOf(usage: Partial<Anthropic.Usage> | undefined): Tokens {
  return {
    input: usage?.input_tokens ?? 0,
    cacheWrite: usage?.cache_creation_input_tokens ?? 0,
    cacheRead: usage?.cache_read_input_tokens ?? 0,
    output: usage?.output_tokens ?? 0,
  };
}

function setupFault(message: string): Outage {
  return new Outage('anthropic', message, { remedy: SETUP_REMEDY, setup: true });
}

function faultOf(error: unknown, trial: boolean): Error {
  const failure = { dependency: 'anthropic', provider: 'Anthropic', setupRemedy: SETUP_REMEDY } as const;
  const answer = error instanceof APIError ? (error as APIError) : undefined;
  if (answer?.status === undefined) {
    // A parser's message would quote the reply.
    const detail = (error as Error).name === 'SyntaxError' ? 'the reply is not JSON' : messageOf(error);
    return httpFault({ ...failure, status: undefined, detail });
  }
  if (SPEND_LIMITS.has(answer.errorCode ?? '')) {
    const remedy = "Raise the organisation's spend limit in the Claude Console.";
    return new Outage('anthropic', `Anthropic answered ${answer.status}: ${answer.errorCode}.`, {
      remedy,
      setup: true,
    });
  }
  const waitMs = answer.headers?.get('retry-after-ms');
  return httpFault({
    ...failure,
    status: answer.status,
    // Anthropic's own words can quote the request, so they are passed on only when it holds no event.
    detail: (trial ? answer.apiMessage : undefined) ?? answer.errorCode ?? answer.type ?? undefined,
    retryAfter: waitMs ? String(Number(waitMs) / 1000) : answer.headers?.get('retry-after'),
  });
}
