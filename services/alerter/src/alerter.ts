import type { Notice } from '#contracts/messages';
import { alertOf, stages } from '#platform/bus';
import { Consumes, done, type Delivery, type HandlerContext, type Outcomes } from '#platform/consumer';
import { pause } from '#platform/core';
import { ActionOutputs } from '#providers/outputs';
import { Controller } from '@nestjs/common';
import { summarise } from './summarise.js';

/** A few messages go out promptly. After that there is one every twenty seconds, however much is failing. */
const [BURST, MIN_GAP_MS, STEADY_GAP_MS] = [5, 2000, 20_000];

@Controller()
export class Alerter {
  /** A leaky bucket: each message adds STEADY_GAP_MS, and it holds BURST of them. */
  private bucketEmptyAt = 0;

  constructor(private readonly outputs: ActionOutputs) {}

  @Consumes(stages.alerter)
  async alert(batch: Delivery<Notice>[], handlerContext: HandlerContext): Promise<Outcomes> {
    const text = summarise(batch.map(({ message, queuedAt }) => alertOf(message, queuedAt)));
    if (text && (await this.outputs.alert(text))) {
      this.bucketEmptyAt = Math.max(this.bucketEmptyAt, Date.now()) + STEADY_GAP_MS;
      handlerContext.delayNextBatch(
        pause(Math.max(MIN_GAP_MS, this.bucketEmptyAt - Date.now() - BURST * STEADY_GAP_MS), handlerContext.stopping),
      );
    }
    return batch.map(() => done());
  }
}
