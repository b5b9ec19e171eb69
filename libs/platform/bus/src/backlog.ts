import { pause } from '#platform/core';
import { onBus } from './bus-fault.js';
import type { Post } from './post.js';
import { stages, type Input, type Stage } from './stages.js';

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

const bulkInputs = (...of: Pick<Stage, 'inputs'>[]): Input[] =>
  of.flatMap(({ inputs }) => inputs).filter(({ lane }) => lane === 'bulk');
const STORING = bulkInputs(stages.chunker, stages.embedder, stages.vectorWriter);

/** Messages in the bulk lane that have yet to be stored. */
export async function bulkBacklog(post: Post): Promise<number> {
  const backlogs = await Promise.all(STORING.map((input) => backlogOf(post, input)));
  return backlogs.reduce((sum, { messages }) => sum + messages, 0);
}

/**
 * Resolves once everything that is in the bulk lane now has been stored, or decided as well. A stage
 * publishes before it acknowledges, so waiting for each stage in turn misses nothing.
 */
export async function bulkLanePassed(
  post: Post,
  signal: AbortSignal,
  until: 'stored' | 'decided' = 'stored',
): Promise<void> {
  for (const input of until === 'stored' ? STORING : [...STORING, ...bulkInputs(stages.ragAgent)])
    await caughtUp(post, input, signal);
}

/** Resolves once a consumer has acknowledged everything that is in its stream now. */
export async function caughtUp({ bus }: Post, { stream, consumer }: Input, signal: AbortSignal): Promise<void> {
  const { state } = await onBus(() => bus.link.jsm.streams.info(stream));
  for (let waits = 1; ; waits++) {
    signal.throwIfAborted();
    const info = await onBus(() => bus.link.jsm.consumers.info(stream, consumer));
    if (info.num_pending + info.num_ack_pending === 0 || info.ack_floor.stream_seq >= state.last_seq) return;
    await pause(Math.min(200, 10 * waits), signal);
  }
}
