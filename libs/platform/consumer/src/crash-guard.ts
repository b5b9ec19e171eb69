import { KeyValueStore, type Bus } from '#platform/bus';
import { BadInput } from '#platform/core';
import pLimit from 'p-limit';
import { failed, type Outcome } from './handler.js';
import type { InFlightMessage } from './in-flight-message.js';

const CRASHES_ALLOWED = 3;

/** Messages that were part of a crash run one at a time in the whole process, so that the next crash has one cause. */
const oneAtATime = pLimit(1);

/**
 * Detects a message that kills its worker. A counter is raised before a redelivered message is handled and
 * deleted afterwards, so its value is the number of times that the process died while handling the message.
 */
export class CrashGuard {
  private readonly counts: KeyValueStore<number>;

  constructor(bus: Bus) {
    this.counts = new KeyValueStore(bus, 'expiring', 'crashes');
  }

  async run(message: InFlightMessage, handle: () => Promise<Outcome>): Promise<Outcome> {
    const key = `${message.input.consumer}.${message.jsMsg.seq}`;
    const crashes = (await this.counts.get(key))?.value ?? 0;
    if (crashes >= CRASHES_ALLOWED) {
      const reason = `The worker died ${crashes} times while handling this event alone.`;
      return failed(
        new BadInput('crashes_worker', reason, { remedy: 'Check its size and the memory limit, then retry it.' }),
      );
    }
    const counted = async (): Promise<Outcome> => {
      await this.counts.put(key, crashes + 1);
      const outcome = await handle();
      await this.counts.delete(key).catch(() => undefined);
      return outcome;
    };
    return crashes > 0 ? oneAtATime(counted) : counted();
  }
}
