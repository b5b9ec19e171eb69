import { pause } from '#core';
import { onBus } from './bus-fault.js';
import type { Post } from './post.js';
import { ALL_STAGES, type Input } from './stages.js';

export interface Backlog {
  /** Waiting or in hand. */
  messages: number;
  oldestSeconds: number;
  delivered: number;
}

export async function backlogOf(post: Post, { stream, consumer, filters }: Input): Promise<Backlog> {
  const info = await onBus(() => post.bus.link.jsm.consumers.info(stream, consumer));
  const messages = info.num_pending + info.num_ack_pending;
  const seq = (info.num_ack_pending > 0 ? info.ack_floor : info.delivered).stream_seq + 1;
  const oldest = messages > 0 ? await post.read(stream, { seq, next_by_subj: filters?.[0] ?? '>' }) : null;
  return {
    messages,
    oldestSeconds: oldest ? Math.max(0, Date.now() - oldest.time.getTime()) / 1000 : 0,
    delivered: info.delivered.consumer_seq,
  };
}

const BULK_INPUTS = ALL_STAGES.flatMap(({ inputs }) => inputs).filter(({ lane }) => lane === 'bulk');

/** Messages in the bulk lane that have yet to be stored or decided. */
export async function bulkBacklog(post: Post): Promise<number> {
  const backlogs = await Promise.all(BULK_INPUTS.map((input) => backlogOf(post, input)));
  return backlogs.reduce((sum, { messages }) => sum + messages, 0);
}

/**
 * Resolves once everything that is in the bulk lane now has passed through it. A stage publishes
 * before it acknowledges, so waiting for each stage in turn misses nothing.
 */
export async function bulkLanePassed(post: Post, signal: AbortSignal): Promise<void> {
  for (const { stream, consumer } of BULK_INPUTS) {
    const { state } = await onBus(() => post.bus.link.jsm.streams.info(stream));
    for (let waits = 1; ; waits++) {
      signal.throwIfAborted();
      const info = await onBus(() => post.bus.link.jsm.consumers.info(stream, consumer));
      if (info.num_pending + info.num_ack_pending === 0 || info.ack_floor.stream_seq >= state.last_seq) break;
      await pause(Math.min(200, 10 * waits), signal);
    }
  }
}
