import { defineProvider, httpUrl, secret } from '#contracts/settings';
import { httpFault, messageOf, Outage } from '#platform/core';
import { leanFetch } from '#platform/http-client';
import type { Anthropic, APIError, ClientOptions } from '@anthropic-ai/sdk';
import { z } from 'zod';
import type { ChatMessage, ChatModel, ChatReply, TokenCounts } from './chat-model.js';

const SETUP_REMEDY =
  "Check ANTHROPIC_API_KEY and its credit, ANTHROPIC_MODEL, ANTHROPIC_BASE_URL, PRECEDENT_AGENT_MAX_TOKENS and the pipeline's tools.";
const SPEND_LIMITS = new Set(['enforced_spend_limit_reached', 'contract_spend_limit_reached']);
const STOPS: Record<string, ChatReply['stop']> = {
  max_tokens: 'max_tokens',
  model_context_window_exceeded: 'context_full',
  refusal: 'refusal',
};

/** List prices in US dollars for a million tokens of input and of output. */
const PRICES = new Map<string, [number, number]>([
  ['claude-haiku-5-5', [0.1, 0.5]],
  ['claude-sonnet-5-5', [2, 10]],
  ['claude-opus-5-5', [4, 20]],
  ['claude-fable-5-1', [10, 50]],
  ['claude-sonnet-5', [2, 10]],
  ['claude-opus-5', [5, 25]],
  ['claude-haiku-4-5', [1, 5]],
]);
const LONG_PROMPT = { model: 'claude-haiku-5-5', above: 100_000, factor: 5 };

export const anthropic = defineProvider({
  name: 'anthropic',
  chosenBy: 'PRECEDENT_AGENT=anthropic',
  variables: {
    ANTHROPIC_API_KEY: secret.describe('The Anthropic key.'),
    ANTHROPIC_BASE_URL: httpUrl.default('https://api.anthropic.com').describe('Where Anthropic is.'),
    ANTHROPIC_MODEL: z.string().default('claude-haiku-5-5').describe('The model.'),
  },
  requires: ['ANTHROPIC_API_KEY'],
  describe: (settings) => settings.ANTHROPIC_MODEL,
  async create(settings) {
    const { Anthropic } = await import('@anthropic-ai/sdk');
    const client = new Anthropic({
      apiKey: settings.ANTHROPIC_API_KEY,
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
    (client as unknown as { _options: ClientOptions })._options.defaultHeaders = undefined;
    return claude(client, settings.ANTHROPIC_MODEL, settings.PRECEDENT_AGENT_MAX_TOKENS);
  },
});

/** Calls the Messages API in the form that every model accepts: no sampling, thinking or forced tool. */
function claude(client: Anthropic, model: string, maxTokens: number): ChatModel {
  return {
    provider: 'anthropic',
    model,
    setupRemedy: SETUP_REMEDY,
    async call({ system, tools, schema, messages, isProbe = false }) {
      const message = await client.messages
        .create({
          model,
          max_tokens: maxTokens,
          // Tools come before the system prompt in the cache, so this one breakpoint covers both.
          system: [{ type: 'text', text: system, cache_control: { type: 'ephemeral' } }],
          ...(tools.length > 0 && {
            tools: tools.map(({ inputSchema, ...it }) => ({ ...it, input_schema: inputSchema })),
          }),
          output_config: { format: { type: 'json_schema', schema } },
          messages: messages.map(messageParam),
        })
        .catch((error: unknown) => Promise.reject(faultOf(error, isProbe)));
      if (Array.isArray(message?.content)) return replyOf(message, model);
      throw new Outage('anthropic', 'The reply from Anthropic is not a message.', {
        remedy: SETUP_REMEDY,
        setup: true,
      });
    },
  };
}

function messageParam(message: ChatMessage): Anthropic.MessageParam {
  if (message.role === 'user') return { role: 'user', content: message.text };
  if (message.role === 'assistant') return message as Anthropic.MessageParam;
  // The API wants every result in one message, ahead of any text.
  const results = message.results.map(
    ({ id, content, isError }) => ({ type: 'tool_result', tool_use_id: id, content, is_error: isError }) as const,
  );
  return { role: 'user', content: message.text ? [...results, { type: 'text', text: message.text }] : results };
}

function replyOf(
  { id, model, content, stop_reason, stop_details, usage }: Anthropic.Message,
  asked: string,
): ChatReply {
  const [cacheWrite, cacheRead] = [usage?.cache_creation_input_tokens ?? 0, usage?.cache_read_input_tokens ?? 0];
  const input = (usage?.input_tokens ?? 0) + cacheWrite + cacheRead;
  const tokens = { input, cacheWrite, cacheRead, output: usage?.output_tokens ?? 0 };
  const text = content.map((block) => (block.type === 'text' ? block.text : '')).join('');
  const toolCalls = content.filter((block) => block.type === 'tool_use');
  return {
    // The API refuses an empty message, even one that it wrote.
    content: text.trim() || toolCalls.length > 0 ? content : undefined,
    text,
    toolCalls,
    stop: STOPS[stop_reason ?? ''] ?? 'end',
    refusalCategory: stop_details?.category,
    tokens,
    cost: costOf(asked, tokens),
    trace: { id, model, finishReason: stop_reason },
  };
}

/** The cost of one call, or null for a model whose price is unknown. */
export function costOf(model: string, tokens: TokenCounts): number | null {
  const undated = model.replace(/-\d{8}$/, '');
  const price = PRICES.get(undated);
  if (!price) return null;
  const factor = undated === LONG_PROMPT.model && tokens.input > LONG_PROMPT.above ? LONG_PROMPT.factor : 1;
  const input = tokens.input - tokens.cacheWrite - tokens.cacheRead + 1.25 * tokens.cacheWrite + 0.1 * tokens.cacheRead;
  return (factor * (input * price[0] + tokens.output * price[1])) / 1e6;
}

function faultOf(error: unknown, isProbe: boolean): Error {
  const failure = { dependency: 'anthropic', provider: 'Anthropic', setupRemedy: SETUP_REMEDY } as const;
  const answer = error as APIError;
  if (answer.status === undefined) {
    // A parser's message would quote the reply.
    const detail = (error as Error).name === 'SyntaxError' ? 'the reply is not JSON' : messageOf(error);
    return httpFault({ ...failure, status: undefined, detail });
  }
  if (SPEND_LIMITS.has(answer.errorCode ?? '')) {
    const remedy = "Raise the organisation's spend limit in the Claude Console.";
    const message = `Anthropic answered ${answer.status}: ${answer.errorCode}.`;
    return new Outage('anthropic', message, { remedy, setup: true });
  }
  const waitMs = answer.headers?.get('retry-after-ms');
  return httpFault({
    ...failure,
    status: answer.status,
    // Anthropic's own words can quote the request, so they are passed on only when it holds no event.
    detail: (isProbe ? answer.apiMessage : undefined) ?? answer.errorCode ?? answer.type ?? undefined,
    retryAfter: waitMs ? String(Number(waitMs) / 1000) : answer.headers?.get('retry-after'),
  });
}
