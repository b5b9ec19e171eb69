import type { Settings } from '#contracts/settings';
import type { ConsumerSpec, Stage } from '#platform/bus';
import type { JsMsg } from '@nats-io/jetstream';
import { LRUCache } from 'lru-cache';
import { InFlightMessage } from './in-flight-message.js';

const MAX_BYTES = 16 * 2 ** 20;

/** Every message that a worker holds, started or not. It keeps them from being redelivered, and bounds their number. */
export class InFlightMessages {
  private readonly items = new Map<number, InFlightMessage>();
  /** The delivery at which a message was given back on purpose, after which the next is no sign of a crash. */
  private readonly nakedAt = new LRUCache<number, number>({ maxSize: 100_000, sizeCalculation: () => 1 });
  private readonly capacity: number;
  private readonly heartbeat: NodeJS.Timeout;
  private bytes = 0;
  private changed = Promise.withResolvers<void>();

  constructor(
    private readonly stage: Stage,
    private readonly input: ConsumerSpec,
    settings: Settings,
    private readonly stopping: AbortSignal,
  ) {
    // The bulk lane gets a quarter, which also leaves most of the model's rate limit to live events.
    this.capacity = Math.ceil(stage.capacity(settings) / (input.lane === 'bulk' ? 4 : 1));
    this.heartbeat = setInterval(
      () => this.items.forEach(({ message }) => message.working()),
      settings.NATS_ACK_WAIT / 4,
    );
    stopping.addEventListener('abort', () => this.changed.resolve());
  }

  async freeSlots(): Promise<number> {
    while ((this.items.size >= this.capacity || this.bytes > MAX_BYTES) && !this.stopping.aborted) await this.change();
    return this.capacity - this.items.size;
  }

  /** @returns undefined for a message that is in hand already, as after a lost connection. */
  add(message: JsMsg): InFlightMessage | undefined {
    const held = this.items.get(message.seq);
    if (held) {
      held.message = message;
      return undefined;
    }
    const item = new InFlightMessage(message, this.stage, this.input);
    const unexplained = message.info.deliveryCount - 1 - (this.nakedAt.get(message.seq) ?? 0);
    if (unexplained > 0) {
      item.isolate(unexplained);
      item.mayHaveCrashed = item.maxBatchSize === 1;
    }
    this.items.set(message.seq, item);
    this.bytes += message.data.length;
    return item;
  }

  release({ message }: InFlightMessage, nakedAt = false): void {
    if (nakedAt) this.nakedAt.set(message.seq, message.info.deliveryCount);
    this.items.delete(message.seq);
    this.bytes -= message.data.length;
    this.changed.resolve();
  }

  /** Resolves when the last message has been released. */
  async close(): Promise<void> {
    while (this.items.size > 0) await this.change();
    clearInterval(this.heartbeat);
  }

  private change(): Promise<void> {
    this.changed = Promise.withResolvers();
    return this.changed.promise;
  }
}
