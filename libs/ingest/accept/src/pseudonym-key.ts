import { randomBytes } from 'node:crypto';
import type { Pipeline } from '#contracts/pipeline';
import { KeyValueStore, type Bus } from '#platform/bus';

/** The HMAC key for pseudonyms: the configured one, or else a random one that all replicas share through NATS. */
export class PseudonymKey {
  private shared: Promise<string> | undefined;

  constructor(private readonly bus: Bus) {}

  async for({ redact }: Pipeline): Promise<string> {
    if (!redact) return '';
    return this.bus.settings.PRECEDENT_REDACTION_KEY ?? (this.shared ??= this.load());
  }

  private async load(): Promise<string> {
    try {
      const records = new KeyValueStore<string>(this.bus, 'state', 'keys');
      return (await records.update('pseudonyms', (key) => (key ? undefined : randomBytes(32).toString('hex'))))!;
    } catch (error) {
      this.shared = undefined;
      throw error;
    }
  }
}
