import type { Pipeline } from '#contracts/pipeline';
import { KeyValueStore, type Bus } from '#platform/bus';
import { coalesce, KeyedMutex } from '#platform/core';
import { emptyState, type MonitorState } from './monitor-state.js';

/** Keeps each pipeline's state on the bus, where every replica sees it and a rebuilt database does not lose it. */
export class MonitorStore {
  private readonly states: KeyValueStore<MonitorState>;
  private readonly mutex = new KeyedMutex();
  private readonly read = coalesce(async (names: string[]) => {
    const distinct = [...new Set(names)];
    const found = await Promise.all(distinct.map((name) => this.states.get(name)));
    return names.map((name) => found[distinct.indexOf(name)]?.value);
  }, 1024);

  constructor(bus: Bus) {
    this.states = new KeyValueStore(bus, 'state', 'monitor');
  }

  /** Empty for a pipeline without `spot_check`, whatever was recorded while it had one. */
  async get({ name, decision }: Pipeline): Promise<MonitorState> {
    return (decision?.spot_check === undefined ? undefined : await this.read(name)) ?? emptyState();
  }

  /** `change` edits the state in place. It is called again if another replica writes in between. */
  update<T>({ name }: Pipeline, change: (state: MonitorState) => T): Promise<T> {
    return this.mutex.run(name, async () => {
      let result!: T;
      await this.states.update(name, (state = emptyState()) => {
        const before = JSON.stringify(state);
        result = change(state);
        return JSON.stringify(state) === before ? undefined : state;
      });
      return result;
    });
  }
}
