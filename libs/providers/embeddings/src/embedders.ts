import type { Settings } from '#contracts/settings';
import { KeyValueStore, type Bus, type Lane } from '#platform/bus';
import { builtinEmbedder } from './builtin.js';
import { createEmbedder } from './create.js';
import type { QuotaFactory } from './embedder.js';
import { SharedQuota, type QuotaWindow } from './shared-quota.js';
import { TextEmbedder } from './text-embedder.js';

/** The part of the quota that imports and replays may fill. */
const BULK_SHARE = 0.75;

/** The configured embedder for each lane, and the built-in one, which is always available. */
export class Embedders {
  private readonly builtin = new TextEmbedder(builtinEmbedder);

  private constructor(readonly configured: Record<Lane, TextEmbedder>) {}

  static async create(settings: Settings, bus: Bus): Promise<Embedders> {
    const records = new KeyValueStore<QuotaWindow>(bus, 'state', 'quota');
    const withShare = async (share: number): Promise<TextEmbedder> => {
      const quotaFor: QuotaFactory = (name, limit) => new SharedQuota(records, name, Math.ceil(limit * share));
      return new TextEmbedder(await createEmbedder(settings, quotaFor));
    };
    return new Embedders({ live: await withShare(1), bulk: await withShare(BULK_SHARE) });
  }

  get model(): string {
    return this.configured.live.model;
  }

  /** Undefined for a hosted model that is no longer configured: text goes only where the settings say. */
  of(model: string, lane: Lane): TextEmbedder | undefined {
    return [this.configured[lane], this.builtin].find((embedder) => embedder.model === model);
  }
}
