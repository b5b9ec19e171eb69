import type { EchoRun } from '#platform/bus';

/** An update later than this after a delivery is not taken for its echo. */
const ECHO_WINDOW_MS = 60_000;
const [MIN_ROUNDS, MIN_PAUSE_MS, MIN_ECHO_MS] = [6, 3000, 1000];
export const STOP_MS = 10 * 60_000;

export interface Update {
  /** Of its text and decision. */
  digest: string;
  receivedAt: number;
}

/** With `send`, `run` is what to store once the delivery has succeeded. */
export interface Verdict {
  verdict: 'send' | 'wait' | 'trip' | 'skip';
  run: EchoRun;
}

/**
 * Tells a write-back loop from an event that is merely updated often. Both repeat one text and decision, but only a
 * loop depends on our deliveries. So after a few rounds the action pauses, and it is a loop if the updates stop
 * too, and start again with the next delivery.
 * @param laterArrival gives the time at which the event's latest update arrived, if another follows this one.
 */
export async function judgeUpdate(
  run: EchoRun | undefined,
  { digest, receivedAt }: Update,
  now: number,
  laterArrival: () => Promise<number | undefined>,
): Promise<Verdict> {
  if (run?.digest === digest && now < (run.stoppedUntil ?? 0)) return { verdict: 'skip', run };
  if (run?.digest !== digest || run.stoppedUntil || receivedAt > run.lastSentAt + ECHO_WINDOW_MS) {
    const first = { digest, startedAt: now, lastSentAt: now, roundAt: now, rounds: 0, deliveries: 1, pauseAt: 0 };
    return { verdict: 'send', run: first };
  }
  const sent = { ...run, lastSentAt: now, deliveries: run.deliveries + 1 };
  // It arrived before this round's deliveries, as in a backlog, so they cannot have caused it.
  if (receivedAt < run.roundAt) return { verdict: 'send', run: sent };

  const next = { ...sent, roundAt: now, rounds: run.rounds + 1, pausedUntil: undefined, echoBy: undefined };
  if (next.rounds < MIN_ROUNDS || run.deliveries < run.pauseAt) return { verdict: 'send', run: next };

  const independent: Verdict = { verdict: 'send', run: { ...next, pauseAt: 10 * next.rounds } };
  if (run.echoBy !== undefined)
    return receivedAt <= run.echoBy ? { verdict: 'trip', run: { ...run, stoppedUntil: now + STOP_MS } } : independent;

  // Every echo of a delivery is expected within this time.
  const echoMs = (3 * (run.lastSentAt - run.startedAt)) / run.rounds;
  if (((await laterArrival()) ?? 0) > run.lastSentAt + echoMs) return independent;
  const pausedUntil = run.pausedUntil ?? now + Math.max(MIN_PAUSE_MS, 2 * echoMs);
  if (now < pausedUntil) return { verdict: 'wait', run: { ...run, pausedUntil } };
  // The sender may only have finished, so this one is delivered to see whether the updates start again.
  return { verdict: 'send', run: { ...next, echoBy: now + Math.max(MIN_ECHO_MS, echoMs) } };
}
