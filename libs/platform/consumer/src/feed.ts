import { setImmediate } from 'node:timers/promises';
import { busFault, type Bus, type Input } from '#platform/bus';
import { backoff, explain, pause } from '#platform/core';
import { log } from '#platform/telemetry';
import type { Consumer, JsMsg } from '@nats-io/jetstream';

export interface Taker {
  /** Resolves with the number of messages that could be taken up now, once there is room for any. */
  room(): Promise<number>;
  take(message: JsMsg): void;
}

/** Pulls messages until `stop` aborts, never more than there is room for: an unread message's timer runs too. */
export async function feed(
  bus: Bus,
  { stream, consumer: name }: Input,
  taker: Taker,
  stop: AbortSignal,
): Promise<void> {
  let consumer: Consumer | undefined;
  let failures = 0;
  while (!stop.aborted) {
    try {
      consumer ??= await bus.link.js.consumers.get(stream, name);
      await taker.room();
      // Messages settle in bunches; this lets one pull replace the whole bunch.
      await setImmediate();
      const room = await taker.room();
      if (!stop.aborted) await pull(consumer, room, taker, stop);
      failures = 0;
    } catch (error) {
      consumer = undefined;
      if (++failures === 5) log.warn({ consumer: name }, explain(busFault(error)));
      await pause(backoff(failures, 2000) / 4, stop);
    }
  }
}

async function pull(consumer: Consumer, room: number, taker: Taker, stop: AbortSignal): Promise<void> {
  // Heartbeats show within two seconds that a pull has died with its server.
  const messages = await consumer.fetch({ max_messages: room, expires: 20_000, idle_heartbeat: 1000 });
  const end = (): void => void messages.close();
  stop.addEventListener('abort', end);
  if (stop.aborted) end();
  try {
    for await (const message of messages) taker.take(message);
  } finally {
    stop.removeEventListener('abort', end);
  }
}
