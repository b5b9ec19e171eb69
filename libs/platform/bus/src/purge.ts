import { ActionRecords } from './action-records.js';
import { headerOf, rawMessageOf, type MessageStore } from './message-store.js';
import { LANES, QUEUES, STREAMS, subjects, type EventRef } from './streams.js';

/**
 * Removes an event, up to a revision, from every stream that can hold it. The archive comes last:
 * while the event is there it can be found, so an erasure that was interrupted can be asked for again.
 */
export async function purgeEvent(messageStore: MessageStore, event: EventRef & { revision: number }): Promise<void> {
  const places: [stream: string, filter: string][] = [
    [STREAMS.replayed, subjects.replayed(event)],
    ...QUEUES.flatMap((queue) =>
      LANES.map((lane): [string, string] => [STREAMS.queue(queue, lane), subjects.queue(queue, lane, event)]),
    ),
    [STREAMS.decided, subjects.decided(event, '*', '*')],
    [STREAMS.decided, subjects.retried('*', event)],
    [STREAMS.dead, subjects.dead(event, '*')],
    [STREAMS.notices, subjects.notice(event)],
  ];
  const clear = async (stream: string, filter: string): Promise<void> => {
    for await (const stored of messageStore.scan(stream, filter)) {
      const revision = stream === STREAMS.received ? stored.seq : headerOf(rawMessageOf(stored)).revision;
      if (revision <= event.revision) await messageStore.remove(stream, stored, true);
    }
  };
  await Promise.all(places.map(([stream, filter]) => clear(stream, filter)));
  await new ActionRecords(messageStore.bus).erase(event);
  await clear(STREAMS.received, subjects.received('*', event, '*'));
}
