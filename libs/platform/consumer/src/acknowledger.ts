import { DeadLetterSchema } from '#contracts/messages';
import {
  noticeMessage,
  outgoingMessage,
  StreamFull,
  subjects,
  type MessageStore,
  type OutgoingMessage,
} from '#platform/bus';
import { backoff, explain, pause, truncate } from '#platform/core';
import { log } from '#platform/telemetry';
import type { InFlightMessage } from './in-flight-message.js';

/** The only code that acknowledges a message or gives it back. */
export class Acknowledger {
  constructor(
    private readonly messageStore: MessageStore,
    private readonly stopping: AbortSignal,
  ) {}

  /** Publish before ack: a crash in between repeats the event, whereas the other order would lose it. */
  async finish(item: InFlightMessage, next: OutgoingMessage | undefined): Promise<void> {
    if (next && !(await this.publish(item, next))) return this.nak(item, 0);
    await this.acknowledge(item);
    item.end('done');
  }

  async deadLetter(item: InFlightMessage, cause: unknown): Promise<void> {
    const { header, stage, input, message } = item;
    const error = truncate(explain(cause), 2000);
    log.error(
      { stage: stage.name, pipeline: header.pipeline, event: header.key, trace_id: header.traceId },
      `Gave up on an event: ${error}`,
    );
    if (stage.retrySubject) {
      const subject = subjects.dead(header, `${input.consumer}-${message.seq}`);
      const dead = { header, stage: stage.name, error, original: item.original };
      const outgoing = [
        outgoingMessage(subject, DeadLetterSchema, dead, true),
        noticeMessage('dead_letter', stage.name, error, { header }),
      ];
      for (const next of outgoing) if (!(await this.publish(item, next))) return this.nak(item, 0);
    }
    await this.acknowledge(item);
    item.end('dead');
  }

  nak(item: InFlightMessage, delayMs: number): void {
    item.message.nak(Math.round(delayMs));
    item.end('waiting');
  }

  /** Waits out a bus that is down or full, since the work is done. @returns false if told to stop first. */
  private async publish(item: InFlightMessage, next: OutgoingMessage): Promise<boolean> {
    for (let failures = 1; ; failures++) {
      try {
        await this.messageStore.send(next, item.traceparent);
        return true;
      } catch (error) {
        if (failures === 8 && !(error instanceof StreamFull)) log.warn({ stage: item.stage.name }, explain(error));
        await pause(backoff(failures, 2000), this.stopping);
        if (this.stopping.aborted) return false;
      }
    }
  }

  private async acknowledge({ message, large, input }: InFlightMessage): Promise<void> {
    if (!large || !input.queue) return message.ack();
    try {
      // The body may go only once the server is known not to deliver the message again.
      if (await message.ackAck()) await this.messageStore.discard(message);
    } catch (error) {
      log.warn({ consumer: input.consumer }, `Could not tidy up after a large message: ${explain(error)}`);
    }
  }
}
