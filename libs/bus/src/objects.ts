import { randomUUID } from 'node:crypto';
import type { ObjectStore } from '@nats-io/obj';
import type { Bus } from './bus.js';
import { BUCKETS, type About } from './streams.js';

/** The bodies of large messages. Each belongs to one message and is deleted with it. */
export class Objects {
  private opened: ObjectStore | undefined;

  constructor(private readonly bus: Bus) {}

  async put({ pipeline, key }: About, bytes: Uint8Array): Promise<string> {
    const name = `${pipeline}.${key}.${randomUUID()}`;
    await (await this.store()).putBlob({ name, options: { max_chunk_size: 512 * 1024 } }, bytes);
    return name;
  }

  async get(name: string): Promise<Uint8Array | null> {
    return (await this.store()).getBlob(name);
  }

  async delete(name: string): Promise<void> {
    await (await this.store()).delete(name);
  }

  private async store(): Promise<ObjectStore> {
    const { Objm } = await import('@nats-io/obj');
    return (this.opened ??= await new Objm(this.bus.link.js).open(BUCKETS.objects));
  }
}
