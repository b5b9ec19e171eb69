export interface Tokens {
  /** Input that was neither read from the cache nor written to it. */
  input: number;
  cacheWrite: number;
  cacheRead: number;
  output: number;
}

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

export function promptTokens({ input, cacheWrite, cacheRead }: Tokens): number {
  return input + cacheWrite + cacheRead;
}

/** The cost of one call, or null for a model whose price is unknown. */
export function costOf(model: string, tokens: Tokens): number | null {
  const undated = model.replace(/-\d{8}$/, '');
  const price = PRICES.get(undated);
  if (!price) return null;
  const factor = undated === LONG_PROMPT.model && promptTokens(tokens) > LONG_PROMPT.above ? LONG_PROMPT.factor : 1;
  const input = tokens.input + 1.25 * tokens.cacheWrite + 0.1 * tokens.cacheRead;
  return (factor * (input * price[0] + tokens.output * price[1])) / 1e6;
}
