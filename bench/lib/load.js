import { send } from '#platform/http-client';

export function post(url, payload) {
  return send(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(payload),
    timeoutMs: 120_000,
  });
}

/** A closed loop: each sender takes the next item as soon as its last is done. */
export async function inParallel(items, senders, handle) {
  const queue = items.values();
  await Promise.all(
    Array.from({ length: senders }, async () => {
      for (const item of queue) await handle(item);
    }),
  );
}

export function postAll(url, payloads, senders = 10) {
  return inParallel(payloads, senders, async (payload) => {
    const { status, text } = await post(url, payload);
    if (status >= 300) throw new Error(`The webhook answered ${status}: ${text}`);
  });
}

export const inBatches = (items, size) =>
  Array.from({ length: Math.ceil(items.length / size) }, (_, n) => items.slice(n * size, (n + 1) * size));
