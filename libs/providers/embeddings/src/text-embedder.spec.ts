import { setImmediate as nextTurn } from 'node:timers/promises';
import { BadInput, Outage } from '#platform/core';
import * as fc from 'fast-check';
import { builtinEmbedder, TextEmbedder } from './index.js';

const numbers = (from, count) => Array.from({ length: count }, (_, i) => String(from + i));
const valuesOf = (vectors) => vectors.map((vector) => String(vector[0]));

/** Each text is a number, which its vector repeats. A negative one is refused. */
function embedderOver(wait = () => nextTurn(), maxBatch = 96) {
  const calls = [];
  const embed = async (texts) => {
    calls.push(texts);
    await wait();
    if (texts.some((text) => text < 0)) throw new BadInput('refused', 'Refused.', { remedy: '' });
    return texts.map((text) => Float32Array.of(text));
  };
  return { calls, embedder: new TextEmbedder({ model: 'test', maxBatch, embed }) };
}

it('embeds equal texts once: in a call, in flight and later', async () => {
  const { calls, embedder } = embedderOver();
  const first = embedder.embed(['1', '2', '1'], 'document');
  await Promise.resolve();
  const second = embedder.embed(['2'], 'document');
  expect([valuesOf(await first), valuesOf(await second)]).toEqual([['1', '2', '1'], ['2']]);
  expect(valuesOf(await embedder.embed(['1'], 'document'))).toEqual(['1']);
  expect(calls).toEqual([['1', '2']]);
});

it('keeps the purposes apart', async () => {
  const { calls, embedder } = embedderOver();
  await embedder.embed(['1'], 'document');
  await embedder.embed(['1'], 'query');
  expect(calls).toHaveLength(2);
});

it('starts at once when idle, and only full calls while one is in flight', async () => {
  const gate = Promise.withResolvers();
  const { calls, embedder } = embedderOver(() => gate.promise);
  const all = [];
  for (const text of numbers(0, 100)) {
    all.push(embedder.embed([text], 'document'));
    await nextTurn();
  }
  expect(calls.map((call) => call.length)).toEqual([1, 96]);
  gate.resolve();
  await Promise.all(all);
  expect(calls.map((call) => call.length)).toEqual([1, 96, 3]);
});

it('puts a small caller in the next call, even for a text at the end of a long list', async () => {
  const { calls, embedder } = embedderOver();
  const long = embedder.embed(numbers(0, 14_000), 'document');
  await Promise.resolve();
  const started = calls.length;
  await embedder.embed(['20000', '13999'], 'document');
  expect(started).toBe(4);
  expect(calls[started]).toEqual(expect.arrayContaining(['20000', '13999']));
  expect(valuesOf(await long)).toEqual(numbers(0, 14_000));
  expect(calls.flat()).toHaveLength(14_001);
});

it('gives up a long list at the first outage, and works afterwards', async () => {
  let down = true;
  const { calls, embedder } = embedderOver(async () => {
    if (down) throw new Outage('embeddings', 'Down.', { remedy: '' });
  });
  await expect(embedder.embed(numbers(0, 5000), 'document')).rejects.toBeInstanceOf(Outage);
  await nextTurn();
  expect(calls).toHaveLength(4);
  down = false;
  expect(valuesOf(await embedder.embed(['1', '4999'], 'document'))).toEqual(['1', '4999']);
});

it('fails exactly the callers with a refused text, however the calls interleave', () =>
  fc.assert(
    fc.asyncProperty(
      fc.scheduler(),
      fc.array(fc.array(fc.integer({ min: -2, max: 40 }).map(String), { maxLength: 25 })),
      async (scheduler, lists) => {
        const { calls, embedder } = embedderOver(() => scheduler.schedule(Promise.resolve()), 5);
        const ask = (texts) => embedder.embed(texts, 'document').then(valuesOf, (error) => error.code);
        const results = Promise.all(lists.map((texts) => scheduler.schedule(Promise.resolve(texts)).then(ask)));
        expect(await scheduler.waitFor(results)).toEqual(
          lists.map((texts) => (texts.some((text) => text < 0) ? 'refused' : texts)),
        );
        expect(calls.every((call) => call.length >= 1 && call.length <= 5)).toBe(true);
      },
    ),
    { seed: 1, numRuns: 200 },
  ));

it('lets other work run during a long list for the built-in embedder', async () => {
  let ran = false;
  setImmediate(() => (ran = true));
  const vectors = await new TextEmbedder(builtinEmbedder).embed(numbers(0, 200), 'document');
  expect(ran).toBe(true);
  expect(vectors).toEqual(await builtinEmbedder.embed(numbers(0, 200), 'document'));
});
