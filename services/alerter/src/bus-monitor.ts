import { Bus } from '#platform/bus';
import { explain, pause } from '#platform/core';
import { Lifecycle } from '#platform/runtime';
import { log } from '#platform/telemetry';
import { ActionOutputs } from '#providers/outputs';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';

/** Longer than a restart or an election takes. */
const ALERT_AFTER_MS = 15_000;

/** Every other alert travels by the bus, so an outage of the bus itself is reported from here. */
@Injectable()
export class BusMonitor implements OnApplicationBootstrap {
  constructor(
    private readonly bus: Bus,
    private readonly outputs: ActionOutputs,
    private readonly lifecycle: Lifecycle,
  ) {}

  onApplicationBootstrap(): void {
    void this.watch();
  }

  private async watch(): Promise<void> {
    let [lastSeen, alerted] = [Date.now(), false];
    while (!this.lifecycle.stopping.aborted) {
      const { fault } = this.bus;
      if (!fault) lastSeen = Date.now();
      const down = Date.now() - lastSeen > ALERT_AFTER_MS;
      if (down !== alerted) {
        const text = down
          ? `Outage: webhooks are answered 503. ${explain(fault)}`
          : 'Recovered: the bus can be reached.';
        await this.outputs.alert(text).then(
          () => (alerted = down),
          (error: unknown) => log.warn(explain(error)),
        );
      }
      await pause(2000, this.lifecycle.stopping);
    }
  }
}
