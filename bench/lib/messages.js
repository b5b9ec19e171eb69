import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { randomFrom } from './random.js';

export const INTENTS = {
  'intents.yaml': 'name: intents\ntext: text\ndecision: { fields: { category: open }, target_accuracy: 0.97 }\n',
};

export function banking77(folder, file) {
  return randomFrom(77).shuffled(parse(readFileSync(join(folder, file)), { columns: true }));
}

/** Short labelled messages in a made-up language: 77 intents, each with its own words among common ones. */
export function madeUpMessages(count) {
  const { next, pick } = randomFrom(1);
  const word = () =>
    Array.from({ length: 2 + Math.floor(next() * 2) }, () => pick('bdfgklmnprstvz') + pick('aeiou')).join('');
  const often = (words) => words[Math.floor(next() ** 3 * words.length)];
  const common = Array.from({ length: 400 }, word);
  const intents = Array.from({ length: 77 }, (_, n) => ({
    category: `intent-${n}`,
    words: Array.from({ length: 25 }, word),
  }));
  return Array.from({ length: count }, () => {
    const { category, words } = pick(intents);
    return {
      category,
      text: Array.from({ length: 6 + Math.floor(next() * 8) }, () => often(next() < 0.4 ? words : common)).join(' '),
    };
  });
}

/** Grows a history by joining the start of one message to the end of another of its intent. */
export function* grown(messages, count) {
  yield* messages.slice(0, count);
  const { pick } = randomFrom(2);
  const byIntent = Map.groupBy(messages, ({ category }) => category);
  for (let n = messages.length; n < count; n++) {
    const { category, text } = pick(messages);
    const [first, second] = [text, pick(byIntent.get(category)).text].map((each) => each.split(' '));
    yield {
      category,
      text: [...first.slice(0, Math.ceil(first.length / 2)), ...second.slice(Math.floor(second.length / 2))].join(' '),
    };
  }
}
