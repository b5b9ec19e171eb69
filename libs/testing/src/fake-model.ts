import type { Schema } from './fake-anthropic-rules.js';
import { Rejection, type FakeOptions } from './fake-http.js';

/** One reply of the model. */
export interface Turn {
  /** Tools to call. */
  calls?: { name: string; input: unknown }[];
  /** An answer that fits the schema, with these properties laid over it. */
  answer?: Record<string, unknown>;
  /** Text as it is. */
  text?: string;
  /** A reason to stop, in Anthropic's words, such as `max_tokens` or `refusal`. */
  stop?: string;
  /** A 400 with this message. */
  reject?: string;
}

/** What a fake model says, whichever API it is behind. Left alone, it searches once and then answers with the first value of each enum. */
export class FakeModel<Request> {
  /** The requests that were valid. */
  readonly requests: Request[] = [];
  readonly totals = { calls: 0, inputTokens: 0, outputTokens: 0 };
  /** Asked once the script has run out. `prompt` is the first user message's text; undefined gives the usual turn. */
  respond: (request: Request, prompt: string) => Turn | undefined | Promise<Turn | undefined> = () => undefined;
  readonly #script: Turn[] = [];

  constructor(protected readonly options: FakeOptions) {}

  /** Queues the next replies, whichever conversation they fall to. */
  script(...turns: Turn[]): void {
    this.#script.push(...turns);
  }

  protected async nextTurn(
    request: Request,
    prompt: string,
    maySearch: boolean,
    schema: Schema = { type: 'object' },
  ): Promise<Turn & { id: number }> {
    if (this.options.record !== false) this.requests.push(request);
    const search = { name: 'search', input: { query: prompt.slice(0, 300).toWellFormed() } };
    const usual: Turn = maySearch ? { calls: [search] } : { answer: {} };
    const turn = this.#script.shift() ?? (await this.respond(request, prompt)) ?? usual;
    if (turn.reject) throw new Rejection(400, turn.reject);
    const text = turn.answer ? JSON.stringify({ ...(valueFor(schema) as object), ...turn.answer }) : turn.text;
    return { ...turn, text, id: ++this.totals.calls };
  }
}

function valueFor(schema: Schema): unknown {
  if (schema.enum) return schema.enum[0];
  if (schema.type === 'object') {
    return Object.fromEntries(Object.entries(schema.properties ?? {}).map(([name, part]) => [name, valueFor(part)]));
  }
  return { array: [], boolean: false, number: 0.9, integer: 1 }[schema.type ?? ''] ?? 'Said by the fake model.';
}
