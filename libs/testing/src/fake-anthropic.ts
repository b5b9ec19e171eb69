import { crc32 } from 'node:zlib';
import { blocksOf, checkRequest, signatureAt, type ModelRequest, type Schema } from './fake-anthropic-rules.js';
import {
  demand,
  demandKey,
  jsonOf,
  Rejection,
  tokensIn,
  type FakeOptions,
  type FakeReply,
  type FakeRequest,
  type Route,
} from './fake-http.js';

export type { ModelRequest };

const KEY = 'fake-anthropic-key';
const MIN_CACHED_TOKENS = 512;
const CONTEXT_TOKENS = 200_000;
const ERROR_TYPES: Record<number, string> = {
  400: 'invalid_request_error',
  401: 'authentication_error',
  404: 'not_found_error',
  429: 'rate_limit_error',
  529: 'overloaded_error',
};

/** One reply of the model. */
export interface Turn {
  /** Tools to call. */
  calls?: { name: string; input: unknown }[];
  /** An answer that fits the schema, with these properties laid over it. */
  answer?: Record<string, unknown>;
  /** Text as it is. */
  text?: string;
  /** A `stop_reason` such as `max_tokens` or `refusal`. */
  stop?: string;
  /** A 400 with this message. */
  reject?: string;
}

/** The Messages API. Left alone, the model searches once and then answers with the first value of each enum. */
export class FakeAnthropic {
  readonly env: Record<string, string>;
  readonly routes: Route[];
  /** The requests that were valid. */
  readonly requests: ModelRequest[] = [];
  readonly totals = { calls: 0, inputTokens: 0, outputTokens: 0 };
  /** Asked once the script has run out. `prompt` is the first message's text; undefined gives the usual turn. */
  respond: (request: ModelRequest, prompt: string) => Turn | undefined | Promise<Turn | undefined> = () => undefined;
  readonly #script: Turn[] = [];
  readonly #cached = new Set<number>();

  constructor(
    url: string,
    private readonly options: FakeOptions,
  ) {
    this.env = { PRECEDENT_AGENT: 'anthropic', ANTHROPIC_API_KEY: KEY, ANTHROPIC_BASE_URL: `${url}/anthropic` };
    this.routes = [
      {
        provider: 'anthropic',
        operation: 'messages',
        pattern: /^POST \/anthropic\/v1\/messages$/,
        handle: (request) => this.#reply(request),
        errorBody: ({ status, message, extra }) => ({
          type: 'error',
          error: { type: ERROR_TYPES[status] ?? 'api_error', message, details: { error_code: extra.code } },
        }),
      },
    ];
  }

  /** Queues the next replies, whichever conversation they fall to. */
  script(...turns: Turn[]): void {
    this.#script.push(...turns);
  }

  async #reply(http: FakeRequest): Promise<FakeReply> {
    demandKey(http, KEY);
    demand(http.headers['anthropic-version'], 'anthropic-version is required.');
    const request = jsonOf<ModelRequest>(http);
    checkRequest(request);
    const inputTokens = tokensIn(http.body);
    demand(inputTokens <= CONTEXT_TOKENS, 'The prompt is too long.');
    if (this.options.record !== false) this.requests.push(request);

    const prompt = blocksOf(request.messages[0]?.content)
      .map(({ text }) => text)
      .join('\n');
    const turn = this.#script.shift() ?? (await this.respond(request, prompt)) ?? usualTurn(request, prompt);
    if (turn.reject) throw new Rejection(400, turn.reject);
    const id = ++this.totals.calls;
    const schema = request.output_config?.format?.schema ?? { type: 'object' };
    const text = turn.answer ? JSON.stringify({ ...(valueFor(schema) as object), ...turn.answer }) : turn.text;
    const content = [
      { type: 'thinking', thinking: '', signature: signatureAt(request, request.messages.length) },
      ...(text === undefined ? [] : [{ type: 'text', text }]),
      ...(turn.calls ?? []).map((call, i) => ({ type: 'tool_use', id: `toolu_${id}_${i}`, ...call })),
    ];
    const outputTokens = tokensIn(JSON.stringify(content));
    this.totals.inputTokens += inputTokens;
    this.totals.outputTokens += outputTokens;
    return {
      body: {
        id: `msg_${id}`,
        type: 'message',
        role: 'assistant',
        model: request.model,
        content,
        stop_reason: turn.stop ?? (turn.calls ? 'tool_use' : 'end_turn'),
        stop_details: turn.stop === 'refusal' ? { type: 'refusal', category: 'cyber', explanation: null } : null,
        usage: { ...this.#inputUsage(request, inputTokens), output_tokens: outputTokens },
      },
    };
  }

  #inputUsage(request: ModelRequest, total: number): Record<string, number> {
    const marked = blocksOf(request.system).some((block) => block.cache_control);
    const prefix = JSON.stringify([request.tools, request.system, request.output_config]);
    const tokens = marked && tokensIn(prefix) >= MIN_CACHED_TOKENS ? tokensIn(prefix) : 0;
    const hit = this.#cached.has(crc32(prefix));
    this.#cached.add(crc32(prefix));
    return {
      input_tokens: total - tokens,
      cache_read_input_tokens: hit ? tokens : 0,
      cache_creation_input_tokens: hit ? 0 : tokens,
    };
  }
}

function usualTurn(request: ModelRequest, prompt: string): Turn {
  const searches = request.messages.length === 1 && request.tools?.some(({ name }) => name === 'search');
  return searches
    ? { calls: [{ name: 'search', input: { query: prompt.slice(0, 300).toWellFormed() } }] }
    : { answer: {} };
}

function valueFor(schema: Schema): unknown {
  if (schema.enum) return schema.enum[0];
  if (schema.type === 'object') {
    return Object.fromEntries(Object.entries(schema.properties ?? {}).map(([name, part]) => [name, valueFor(part)]));
  }
  return { array: [], boolean: false, number: 0.9, integer: 1 }[schema.type ?? ''] ?? 'Said by the fake model.';
}
