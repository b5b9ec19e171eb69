import { BadInput, cleanText, isJsonObject, type AgentUsage, type JsonObject, type ToolCall } from '#platform/core';
import type Anthropic from '@anthropic-ai/sdk';
import type { TokenBudget } from './agent.js';
import type { Claude, Prefix, Reply } from './claude.js';
import { readAnswer, type Format } from './formats.js';
import { promptTokens } from './prices.js';
import { ToolError, type Tool } from './tool.js';

const MAX_REPAIRS = 2;
const MAX_TOOL_CALLS_PER_TURN = 8;
/** All tokens of one task, after which no further call starts. */
const MAX_TOKENS_IN_ALL = 300_000;

const CUT_OFF = 'Your reply was cut off at the token limit. Give the final answer now, and keep it short.';
const LAST_TURN = 'No more tool calls are possible. Give the final answer now.';

export interface Setting {
  claude: Claude;
  budget: TokenBudget;
  maxTurns: number;
  system: string;
  tools: Tool[];
}

export type Result<T> = { value: T } | { failure: string };

/**
 * The tool loop for one task. Messages are only ever appended and the model's own are returned
 * unchanged, because its thinking blocks are valid only behind what it saw.
 */
export class Conversation {
  /** Undefined until a call has been made. */
  usage: AgentUsage | undefined;
  readonly #messages: Anthropic.MessageParam[] = [];
  readonly #toolCalls: ToolCall[] = [];

  constructor(private readonly setting: Setting) {}

  async run<T>(prompt: string, format: Format<T>): Promise<Result<T>> {
    const { system, tools, maxTurns } = this.setting;
    const prefix = { system, tools: tools.map((tool) => tool.definition), schema: format.schema };
    this.#messages.push({ role: 'user', content: prompt });

    for (let turn = 1, repairs = 0; ; turn++) {
      const reply = await this.#ask(prefix);
      if ('failure' in reply) return reply;
      const { content, stop_reason: stop, stop_details: details } = reply.value;
      if (stop === 'refusal') {
        return { failure: `The model refused to answer${details?.category ? ` (${details.category})` : ''}.` };
      }
      if (stop === 'model_context_window_exceeded') return { failure: "The task does not fit the model's context." };

      const cutOff = stop === 'max_tokens';
      // A reply that was cut off may end in half a tool call, so it is not sent back.
      if (!cutOff && content.some(isSaid)) this.#messages.push({ role: 'assistant', content });
      const calls = cutOff ? [] : content.filter((block) => block.type === 'tool_use');
      if (calls.length > 0) {
        if (turn >= maxTurns) return { failure: `The model gave no answer within ${maxTurns} turns.` };
        await this.#runTools(calls, turn + 1 === maxTurns);
        continue;
      }

      const answer = cutOff ? { problem: 'it was cut off at the token limit' } : readAnswer(textIn(content), format);
      if ('value' in answer) return answer;
      if (turn >= maxTurns || repairs++ >= MAX_REPAIRS) {
        return { failure: `The model's answer could not be used: ${answer.problem}.` };
      }
      const request = cutOff ? CUT_OFF : `That answer cannot be used: ${answer.problem}. Answer again in the format.`;
      this.#messages.push({ role: 'user', content: request });
    }
  }

  async #ask(prefix: Prefix): Promise<Result<Anthropic.Message>> {
    const { claude, budget } = this.setting;
    if (this.usage && this.usage.input_tokens + this.usage.output_tokens >= MAX_TOKENS_IN_ALL) {
      return { failure: `The model gave no answer within ${MAX_TOKENS_IN_ALL} tokens.` };
    }
    if (await budget.exhausted()) return { failure: "The agent's token budget for today is used up." };
    const reply = await claude.ask(prefix, this.#messages).catch((error: unknown) => {
      if (error instanceof BadInput) return error;
      throw error;
    });
    if (reply instanceof BadInput) return { failure: reply.message };
    this.#count(reply);
    await budget.spend(promptTokens(reply.tokens) + reply.tokens.output);
    return { value: reply.message };
  }

  #count({ tokens, cost }: Reply): void {
    const before = this.usage;
    this.usage = {
      model: this.setting.claude.model,
      input_tokens: (before?.input_tokens ?? 0) + promptTokens(tokens),
      cached_tokens: (before?.cached_tokens ?? 0) + tokens.cacheRead,
      output_tokens: (before?.output_tokens ?? 0) + tokens.output,
      cost_usd: cost === null ? null : Number(((before?.cost_usd ?? 0) + cost).toFixed(9)),
      calls: (before?.calls ?? 0) + 1,
      tool_calls: this.#toolCalls,
    };
  }

  /** Every call gets its result, all in one message and ahead of any text. */
  async #runTools(calls: Anthropic.ToolUseBlock[], lastTurn: boolean): Promise<void> {
    const results = await Promise.all(calls.map((call, position) => this.#runTool(call, position)));
    this.#messages.push({
      role: 'user',
      content: lastTurn ? [...results, { type: 'text', text: LAST_TURN }] : results,
    });
  }

  async #runTool(call: Anthropic.ToolUseBlock, position: number): Promise<Anthropic.ToolResultBlockParam> {
    const record: ToolCall = { name: call.name, input: isJsonObject(call.input) ? cleaned(call.input) : {} };
    this.#toolCalls.push(record);
    try {
      const tool = this.setting.tools.find(({ definition }) => definition.name === call.name);
      if (!tool) throw new ToolError('There is no such tool.');
      if (position >= MAX_TOOL_CALLS_PER_TURN) throw new ToolError('Too many tool calls at once.');
      return { type: 'tool_result', tool_use_id: call.id, content: await tool.run(record.input) };
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      record.error = error.message;
      const content = `${error.message}\n${error.detail}`.trim();
      return { type: 'tool_result', tool_use_id: call.id, content, is_error: true };
    }
  }
}

/** The API refuses a message with nothing in it, even one that it wrote. */
function isSaid(block: Anthropic.ContentBlock): boolean {
  return block.type === 'tool_use' || (block.type === 'text' && block.text.trim() !== '');
}

function textIn(content: Anthropic.ContentBlock[]): string {
  return content.map((block) => (block.type === 'text' ? block.text : '')).join('');
}

/** Inputs are stored with the decision, so they must be text that the database takes. */
function cleaned(input: JsonObject): JsonObject {
  const json = JSON.stringify(input);
  if (!json.includes('\\u')) return input;
  return JSON.parse(json, (_key, value: unknown) => {
    if (typeof value === 'string') return cleanText(value);
    if (!isJsonObject(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, member]) => [cleanText(key), member]));
  }) as JsonObject;
}
