import { Outages, stages } from '#bus';
import { backoff, Outage } from '#core';
import type { AgentAccess } from '#ladder';
import type { Header } from '#messages';
import { Settings } from '#settings';
import { Inject, Injectable } from '@nestjs/common';

/** The event should be given back and tried again, which lets those that need no agent pass it. */
export class NotNow extends Error {
  constructor(readonly delayMs: number) {
    super('The event has to wait.');
  }
}

interface Downtime {
  since: number;
  failures: number;
  nextTry: number;
  outage: Outage;
}

const STAGE = stages.ragAgent.name;

/** While the agent is down, events wait for it and one at a time tries it. Past the patience they go to review. */
@Injectable()
export class AgentPatience {
  private down: Downtime | undefined;

  constructor(
    @Inject(Settings) private readonly settings: Settings,
    private readonly outages: Outages,
  ) {}

  accessFor(header: Header): AgentAccess {
    return async (ask) => {
      if (this.down && Date.now() < this.down.nextTry) return this.refuse(this.down, header);
      if (this.down) this.down.nextTry = Date.now() + backoff(++this.down.failures, 10_000);
      try {
        const answer = await ask();
        // With no usage the model was not called, as when the day's budget is spent.
        if (answer.usage) this.recovered();
        return answer;
      } catch (error) {
        // Without the database or the bus nothing can be settled at all, which is the transport's matter.
        if (!(error instanceof Outage) || error.dependency === 'database' || error.dependency === 'nats') throw error;
        return this.refuse(this.failed(error, header), header);
      }
    };
  }

  private recovered(): void {
    this.down = undefined;
    void this.outages.end(STAGE, 'anthropic');
    void this.outages.end(STAGE, 'embeddings');
  }

  private failed(outage: Outage, header: Header): Downtime {
    const now = Date.now();
    const down = (this.down ??= { since: now, failures: 1, nextTry: now + backoff(1), outage });
    down.outage = outage;
    down.nextTry = Math.max(down.nextTry, now + Math.min(outage.retryAfterMs ?? 0, 15 * 60_000));
    const lasting = outage.setup || down.failures > 1 || down.nextTry - now > 3000 || this.patienceLeft(down) <= 0;
    if (lasting) void this.outages.begin(STAGE, outage, header, false);
    return down;
  }

  private refuse(down: Downtime, header: Header): string {
    // A replay is in no hurry, and must not turn decided events into reviews.
    const patienceLeft = header.run ? Infinity : this.patienceLeft(down);
    if (patienceLeft <= 0) return `The agent could not be asked: ${down.outage.message}`;
    const untilNextTry = Math.max(0, down.nextTry - Date.now());
    throw new NotNow(Math.min(patienceLeft, untilNextTry * (1 + Math.random() / 2) + 50));
  }

  private patienceLeft({ since }: Downtime): number {
    return since + this.settings.PRECEDENT_AGENT_PATIENCE - Date.now();
  }
}
