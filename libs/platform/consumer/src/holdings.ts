import type { Settings } from '#contracts/settings';
import type { Input, Stage } from '#platform/bus';
import type { JsMsg } from '@nats-io/jetstream';
import { LRUCache } from 'lru-cache';
import { Claim } from './claim.js';

const MAX_BYTES = 16 * 2 ** 20;

/** Every message that a worker holds, started or not. It keeps them from being redelivered, and bounds their number. */
export class Holdings {
  private readonly claims = new Map<number, Claim>();
  /** The delivery at which a message was given back on purpose, after which the next is no sign of a crash. */
  private readonly givenBack = new LRUCache<number, number>({ maxSize: 100_000, sizeCalculation: () => 1 });
  private readonly capacity: number;
  private readonly heartbeat: NodeJS.Timeout;
  private bytes = 0;
  private changed = Promise.withResolvers<void>();

  constructor(
    private readonly stage: Stage,
    private readonly input: Input,
    settings: Settings,
    private readonly stopping: AbortSignal,
  ) {
    // The bulk lane gets a quarter, which also leaves most of the model's rate limit to live events.
    this.capacity = Math.ceil(stage.capacity(settings) / (input.lane === 'bulk' ? 4 : 1));
    this.heartbeat = setInterval(
      () => this.claims.forEach(({ message }) => message.working()),
      settings.NATS_ACK_WAIT / 4,
    );
    stopping.addEventListener('abort', () => this.changed.resolve());
  }

  async room(): Promise<number> {
    while ((this.claims.size >= this.capacity || this.bytes > MAX_BYTES) && !this.stopping.aborted) await this.change();
    return this.capacity - this.claims.size;
  }

  /** @returns undefined for a message that is in hand already, as after a lost connection. */
  add(message: JsMsg): Claim | undefined {
    const held = this.claims.get(message.seq);
    if (held) {
      held.message = message;
      return undefined;
    }
    const claim = new Claim(message, this.stage, this.input);
    const unexplained = message.info.deliveryCount - 1 - (this.givenBack.get(message.seq) ?? 0);
    if (unexplained > 0) {
      claim.isolate(unexplained);
      claim.suspect = claim.company === 1;
    }
    this.claims.set(message.seq, claim);
    this.bytes += message.data.length;
    return claim;
  }

  release({ message }: Claim, givenBack = false): void {
    if (givenBack) this.givenBack.set(message.seq, message.info.deliveryCount);
    this.claims.delete(message.seq);
    this.bytes -= message.data.length;
    this.changed.resolve();
  }

  /** Resolves when the last message has been released. */
  async close(): Promise<void> {
    while (this.claims.size > 0) await this.change();
    clearInterval(this.heartbeat);
  }

  private change(): Promise<void> {
    this.changed = Promise.withResolvers();
    return this.changed.promise;
  }
}
