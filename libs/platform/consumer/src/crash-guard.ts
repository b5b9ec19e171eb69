import { KeyValueStore, type Bus } from '#platform/bus';
import { BadInput } from '#platform/core';
import pLimit from 'p-limit';
import { failed, type Outcome } from './handler.js';
import type { InFlightMessage } from './in-flight-message.js';

const CRASHES_ALLOWED = 3;

/** Of those that have been in a crash, one runs at a time in the whole process, so the next crash has one culprit. */
const oneAtATime = pLimit(1);

/**
 * Catches a message that kills its worker. A mark is stored before a redelivered message is handled
 * and removed afterwards, so the marks that remain count the deaths that it was present at.
 */
export class CrashGuard {
  private readonly marks: KeyValueStore<number>;

  constructor(bus: Bus) {
    this.marks = new KeyValueStore(bus, 'expiring', 'crashes');
  }

  async watch(item: InFlightMessage, handle: () => Promise<Outcome>): Promise<Outcome> {
    const key = `${item.input.consumer}.${item.message.seq}`;
    const crashes = (await this.marks.get(key))?.value ?? 0;
    if (crashes >= CRASHES_ALLOWED) {
      const message = `The worker died ${crashes} times while handling this event alone.`;
      return failed(
        new BadInput('crashes_worker', message, { remedy: 'Check its size and the memory limit, then retry it.' }),
      );
    }
    const marked = async (): Promise<Outcome> => {
      await this.marks.put(key, crashes + 1);
      const outcome = await handle();
      await this.marks.delete(key).catch(() => undefined);
      return outcome;
    };
    return crashes > 0 ? oneAtATime(marked) : marked();
  }
}
