import type { Notice } from '#contracts/messages';
import { alertOf, stages } from '#platform/bus';
import { Consumes, done, type Delivery, type HandlerContext, type Outcomes } from '#platform/consumer';
import { pause } from '#platform/core';
import { Controller } from '@nestjs/common';
import { Slack } from './slack.js';
import { summarise } from './summarise.js';

/** A few messages go out promptly. After that there is one every twenty seconds, however much is failing. */
const [BURST, MIN_GAP_MS, STEADY_GAP_MS] = [5, 2000, 20_000];

@Controller()
export class Alerter {
  /** When the messages sent so far would have been finished at the steady pace. */
  private paidUntil = 0;

  constructor(private readonly slack: Slack) {}

  @Consumes(stages.alerter)
  async alert(batch: Delivery<Notice>[], handlerContext: HandlerContext): Promise<Outcomes> {
    const text = summarise(batch.map(({ message, queuedAt }) => alertOf(message, queuedAt)));
    if (text && this.slack.notifier) {
      await this.slack.alert(text);
      this.paidUntil = Math.max(this.paidUntil, Date.now()) + STEADY_GAP_MS;
      handlerContext.delayNextBatch(
        pause(Math.max(MIN_GAP_MS, this.paidUntil - Date.now() - BURST * STEADY_GAP_MS), handlerContext.stopping),
      );
    }
    return batch.map(() => done());
  }
}
