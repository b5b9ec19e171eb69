import { createHash } from 'node:crypto';

const word = (seed) =>
  [...createHash('md5').update(seed).digest().subarray(0, 6)]
    .map((byte) => String.fromCharCode(97 + (byte % 26)))
    .join('');

/** The text of a topic's nth ticket: five of the topic's ten words among four that any ticket may have. */
export function madeUpTicket(topic, n) {
  const bytes = createHash('md5').update(`${topic} ${n}`).digest();
  const own = Array.from({ length: 10 }, (_, i) => i)
    .sort((a, b) => bytes[a] - bytes[b])
    .slice(0, 5)
    .map((i) => word(`${topic} ${i}`));
  return [...own, ...[10, 11, 12, 13].map((i) => word(`common ${bytes[i]}`))].join(' ');
}

/** `count` confirmed cases for each topic. `fieldsOf(topic, n)` gives their answers. */
export function madeUpCases(topics, count, fieldsOf) {
  return topics.flatMap((topic) =>
    Array.from({ length: count }, (_, n) => ({ text: madeUpTicket(topic, -1 - n), ...fieldsOf(topic, n) })),
  );
}
