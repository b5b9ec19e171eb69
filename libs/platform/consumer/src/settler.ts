import { DeadLetterSchema } from '#contracts/messages';
import { letter, notice, StreamFull, subjects, type Letter, type Post } from '#platform/bus';
import { backoff, clip, explain, pause } from '#platform/core';
import { log } from '#platform/telemetry';
import type { Claim } from './claim.js';

/** The only code that acknowledges a message or gives it back. */
export class Settler {
  constructor(
    private readonly post: Post,
    private readonly stopping: AbortSignal,
  ) {}

  /** Publish before ack: a crash in between repeats the event, whereas the other order would lose it. */
  async finish(claim: Claim, next: Letter | undefined): Promise<void> {
    if (next && !(await this.publish(claim, next))) return this.giveBack(claim, 0);
    await this.acknowledge(claim);
    claim.end('done');
  }

  async bury(claim: Claim, cause: unknown): Promise<void> {
    const { header, stage, input, message } = claim;
    const error = clip(explain(cause), 2000);
    log.error(
      { stage: stage.name, pipeline: header.pipeline, event: header.key, trace_id: header.traceId },
      `Gave up on an event: ${error}`,
    );
    if (stage.retrySubject) {
      const subject = subjects.dead(header, `${input.consumer}-${message.seq}`);
      const dead = { header, stage: stage.name, error, original: claim.original };
      const letters = [
        letter(subject, DeadLetterSchema, dead, true),
        notice('dead_letter', stage.name, error, { header }),
      ];
      for (const item of letters) if (!(await this.publish(claim, item))) return this.giveBack(claim, 0);
    }
    await this.acknowledge(claim);
    claim.end('dead');
  }

  giveBack(claim: Claim, delayMs: number): void {
    claim.message.nak(Math.round(delayMs));
    claim.end('waiting');
  }

  /** Waits out a bus that is down or full, since the work is done. @returns false if told to stop first. */
  private async publish(claim: Claim, next: Letter): Promise<boolean> {
    for (let failures = 1; ; failures++) {
      try {
        await this.post.send(next, claim.traceparent);
        return true;
      } catch (error) {
        if (failures === 8 && !(error instanceof StreamFull)) log.warn({ stage: claim.stage.name }, explain(error));
        await pause(backoff(failures, 2000), this.stopping);
        if (this.stopping.aborted) return false;
      }
    }
  }

  private async acknowledge({ message, large, input }: Claim): Promise<void> {
    if (!large || !input.queue) return message.ack();
    try {
      // The body may go only once the server is known not to deliver the message again.
      if (await message.ackAck()) await this.post.discard(message);
    } catch (error) {
      log.warn({ consumer: input.consumer }, `Could not tidy up after a large message: ${explain(error)}`);
    }
  }
}
