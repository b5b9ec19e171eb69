import { explain, pause } from '#platform/core';
import { log } from '#platform/telemetry';
import type { Bus } from './bus.js';

/** Answers a subject's requests, in JSON, until `stop` aborts. One replica of `queue` gets each. */
export async function answerRequests<Request>(
  bus: Bus,
  { subject, queue }: { subject: string; queue: string },
  stop: AbortSignal,
  answer: (request: Request) => Promise<unknown>,
): Promise<void> {
  while (bus.fault && !stop.aborted) await pause(100, stop);
  if (stop.aborted) return;
  const subscription = bus.connection.nc.subscribe(subject, { queue });
  stop.addEventListener('abort', () => subscription.unsubscribe());
  for await (const message of subscription) {
    void (async () => message.respond(JSON.stringify(await answer(message.json<Request>()))))()
      .catch(() => message.respond('null'))
      .catch((error: unknown) => log.debug(explain(error)));
  }
}

/** Null if nobody answers in time, or the answer could not be made. */
export async function request<Reply>(bus: Bus, subject: string, body: object, timeout: number): Promise<Reply | null> {
  try {
    return (await bus.connection.nc.request(subject, JSON.stringify(body), { timeout })).json<Reply | null>();
  } catch {
    return null;
  }
}
