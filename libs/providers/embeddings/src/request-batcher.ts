import { BadInput } from '#platform/core';

const MAX_CALLS_AT_ONCE = 4;
/** How many texts a caller adds to a call before the next caller has its turn. */
const TEXTS_PER_TURN = 8;

type Vectors = Map<string, Float32Array>;

interface Caller extends PromiseWithResolvers<Vectors> {
  texts: string[];
  /** How many of them it has added to a call. */
  added: number;
  vectors: Vectors;
}

/**
 * Joins the texts of concurrent callers into full calls. A call that is not full starts only when
 * none is in flight: an idle system adds no delay, and a busy one fills up while it waits.
 */
export class RequestBatcher {
  /** The callers that wait for each text, unsent or in flight. */
  readonly #waiters = new Map<string, Set<Caller>>();
  readonly #unsent = new Set<string>();
  /** Callers with texts left to add, in round-robin order. */
  readonly #roundRobin = new Set<Caller>();
  #inFlight = 0;

  constructor(
    private readonly maxBatch: number,
    private readonly call: (texts: string[]) => Promise<Float32Array[]>,
  ) {}

  embed(texts: string[]): Promise<Vectors> {
    const vectors: Vectors = new Map();
    if (texts.length === 0) return Promise.resolve(vectors);
    const caller: Caller = { ...Promise.withResolvers<Vectors>(), texts: [...new Set(texts)], added: 0, vectors };
    for (const text of caller.texts) {
      const callers = this.#waiters.get(text);
      if (callers) {
        callers.add(caller);
      } else {
        this.#waiters.set(text, new Set([caller]));
        this.#unsent.add(text);
      }
    }
    this.#roundRobin.add(caller);
    // Callers that arrive in the same tick still share the first call.
    queueMicrotask(() => this.#startCalls());
    return caller.promise;
  }

  #startCalls(): void {
    while (this.#inFlight < MAX_CALLS_AT_ONCE && this.#unsent.size >= (this.#inFlight === 0 ? 1 : this.maxBatch)) {
      this.#inFlight++;
      void this.#send(this.#nextBatch()).then(() => {
        this.#inFlight--;
        this.#startCalls();
      });
    }
  }

  #nextBatch(): string[] {
    const batch: string[] = [];
    // A caller that is added again goes to the back, and this loop comes round to it.
    for (const caller of this.#roundRobin) {
      const limit = Math.min(this.maxBatch, batch.length + TEXTS_PER_TURN);
      while (batch.length < limit && caller.added < caller.texts.length) {
        const text = caller.texts[caller.added++]!;
        if (this.#unsent.delete(text)) batch.push(text);
      }
      this.#roundRobin.delete(caller);
      if (caller.added < caller.texts.length) this.#roundRobin.add(caller);
      if (batch.length === this.maxBatch) break;
    }
    return batch;
  }

  /** Never rejects. A refused call is halved until the texts at fault are isolated. */
  async #send(texts: string[]): Promise<void> {
    try {
      const vectors = await this.call(texts);
      texts.forEach((text, i) => this.#deliver(text, vectors[i]!));
    } catch (error) {
      if (error instanceof BadInput && texts.length > 1) {
        const middle = Math.ceil(texts.length / 2);
        for (const half of [texts.slice(0, middle), texts.slice(middle)]) {
          for (const text of half) if (this.#waiters.get(text)?.size === 0) this.#waiters.delete(text);
          const pending = half.filter((text) => this.#waiters.has(text));
          if (pending.length > 0) await this.#send(pending);
        }
        return;
      }
      for (const text of texts) {
        for (const caller of this.#waiters.get(text) ?? []) this.#fail(caller, error);
        this.#waiters.delete(text);
      }
    }
  }

  #deliver(text: string, vector: Float32Array): void {
    for (const caller of this.#waiters.get(text) ?? []) {
      caller.vectors.set(text, vector);
      if (caller.vectors.size < caller.texts.length) continue;
      this.#roundRobin.delete(caller);
      caller.resolve(caller.vectors);
    }
    this.#waiters.delete(text);
  }

  /** Also withdraws the caller's unsent texts, so that an outage costs one call and not one for each batch. */
  #fail(caller: Caller, error: unknown): void {
    this.#roundRobin.delete(caller);
    for (const text of caller.texts) {
      const callers = this.#waiters.get(text);
      callers?.delete(caller);
      if (callers?.size === 0 && this.#unsent.delete(text)) this.#waiters.delete(text);
    }
    caller.reject(error);
  }
}
