import { Kvm, type KV } from '@nats-io/kv';
import { busFault, isConflict, withBusErrors } from './bus-fault.js';
import type { Bus } from './bus.js';
import { BUCKETS } from './streams.js';

export interface Versioned<T> {
  value: T;
  version: number;
}

/** JSON records under one prefix of a key-value bucket, shared by all replicas. */
export class KeyValueStore<T> {
  private opened: KV | undefined;

  constructor(
    private readonly bus: Bus,
    private readonly bucket: keyof typeof BUCKETS,
    private readonly prefix: string,
  ) {}

  async get(key: string): Promise<Versioned<T> | undefined> {
    const entry = await withBusErrors(async () => (await this.kv()).get(`${this.prefix}.${key}`));
    return entry?.operation === 'PUT' ? { value: entry.json<T>(), version: entry.revision } : undefined;
  }

  put(key: string, value: T): Promise<number> {
    return withBusErrors(async () => (await this.kv()).put(`${this.prefix}.${key}`, JSON.stringify(value)));
  }

  /** Writes only over `version`, or with none only if the key is free. @returns the new version, unless another won. */
  async compareAndSwap(key: string, value: T, version: number | undefined): Promise<number | undefined> {
    const [name, text] = [`${this.prefix}.${key}`, JSON.stringify(value)];
    try {
      const kv = await this.kv();
      return await (version === undefined ? kv.create(name, text) : kv.update(name, text, version));
    } catch (error) {
      if (isConflict(error)) return undefined;
      throw busFault(error);
    }
  }

  /** Applies a change to the latest value, again if another writer gets in between. Undefined changes nothing. */
  async update(key: string, change: (current: T | undefined) => T | undefined): Promise<T | undefined> {
    for (;;) {
      const current = await this.get(key);
      const next = change(current?.value);
      if (next === undefined) return current?.value;
      if (await this.compareAndSwap(key, next, current?.version)) return next;
    }
  }

  /** @returns false if `version` is given and no longer the latest. */
  async delete(key: string, version?: number): Promise<boolean> {
    try {
      await (await this.kv()).delete(`${this.prefix}.${key}`, { previousSeq: version });
      return true;
    } catch (error) {
      if (isConflict(error)) return false;
      throw busFault(error);
    }
  }

  /** Every record under the prefix. Meant for the few prefixes that have few. */
  async all(): Promise<(Versioned<T> & { key: string })[]> {
    const root = `$KV.${BUCKETS[this.bucket]}.${this.prefix}.`;
    const records = [];
    for (let seq = 0; ;) {
      const request = { seq, next_by_subj: `${root}>` };
      const stored = await withBusErrors(() =>
        this.bus.connection.jsm.streams.getMessage(`KV_${BUCKETS[this.bucket]}`, request),
      );
      if (!stored) return records;
      if (stored.data.length > 0)
        records.push({ key: stored.subject.slice(root.length), value: stored.json<T>(), version: stored.seq });
      seq = stored.seq + 1;
    }
  }

  private async kv(): Promise<KV> {
    const { js } = this.bus.connection;
    // Direct reads may come from a follower that is behind.
    return (this.opened ??= await new Kvm(js).open(BUCKETS[this.bucket], { allow_direct: false }));
  }
}
