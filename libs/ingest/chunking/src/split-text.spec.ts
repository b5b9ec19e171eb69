import * as fc from 'fast-check';
import { splitText } from './index.js';

const DEFAULTS = { size: 400, overlap: 40 };
const RUNS = { seed: 1, numRuns: 400 };
const segmenter = new Intl.Segmenter('und', { granularity: 'grapheme' });
const characters = (text) => [...segmenter.segment(text)].map(({ segment }) => segment);
const squeezed = (text) => text.replace(/\s/g, '');

const PIECES = [
  'a',
  'word',
  'x'.repeat(30),
  ' ',
  ' ',
  '. ',
  '\n',
  '\r\n',
  '\n\n',
  ' '.repeat(50),
  '。',
  '、',
  '返品',
  '😀',
];
const CLUSTERS = ['👨‍👩‍👧‍👦', '🇩🇪', '👍🏽', 'e\u0301', ' \u0301', 'क्षि', '\u1112\u1161\u11AB', 'ทำ', '\u0600 '];
const texts = fc
  .array(fc.constantFrom(...PIECES, ...CLUSTERS), { maxLength: 120, size: 'max' })
  .map((parts) => parts.join(''));
const options = fc.record({ size: fc.integer({ min: 20, max: 120 }), overlap: fc.nat(119) });
const gaps = fc.constantFrom(' ', ' ', ' ', ' ', '. ', '\n', '.\n\n');
/** Every word is different, so a chunk can be found in the text. */
const prose = fc
  .array(fc.tuple(fc.nat(12), gaps), { minLength: 1, maxLength: 150, size: 'max' })
  .map((words) => words.map(([length, gap], index) => `w${index}${'x'.repeat(length)}_${gap}`).join(''));

test('no chunk is over size, blank or cut through a surrogate pair', async () => {
  await fc.assert(
    fc.property(fc.oneof(texts, fc.string({ unit: 'binary', size: 'large' })), options, (text, chunk) =>
      splitText(text, chunk).every((part) => part.length <= chunk.size && part.trim() !== '' && part.isWellFormed()),
    ),
    RUNS,
  );
});

test('with no overlap the chunks hold every character once, whole and in order', async () => {
  const visible = (text) => characters(text).filter((character) => character.trim() !== '');
  await fc.assert(
    fc.property(texts, fc.integer({ min: 60, max: 120 }), (text, size) => {
      expect(splitText(text, { size, overlap: 0 }).flatMap(visible)).toEqual(visible(text));
    }),
    RUNS,
  );
});

test('an overlap starts at a whole character', async () => {
  await fc.assert(
    fc.property(texts, fc.integer({ min: 60, max: 120 }), fc.nat(59), (text, size, overlap) => {
      const whole = new Set(characters(text));
      const found = splitText(text, { size, overlap }).flatMap(characters);
      expect(found.filter((character) => !whole.has(character))).toEqual([]);
    }),
    RUNS,
  );
});

test('chunks cover the text in whole words, each adding something and repeating no more than the overlap', async () => {
  await fc.assert(
    fc.property(prose, options, (text, chunk) => {
      let covered = 0;
      for (const part of splitText(text, chunk)) {
        const start = text.indexOf(part);
        expect(part).toMatch(/^w\d.*_\.?$/s);
        expect(squeezed(text.slice(covered, start))).toBe('');
        expect(covered - start).toBeLessThanOrEqual(chunk.overlap);
        expect(start + part.length).toBeGreaterThan(covered);
        covered = start + part.length;
      }
      expect(covered).toBe(text.trimEnd().length);
    }),
    RUNS,
  );
});

test('a short subject and a 600-character description make two chunks, wherever its sentences end', async () => {
  const words = fc.array(fc.tuple(fc.integer({ min: 2, max: 12 }), gaps), { minLength: 200, maxLength: 200 });
  await fc.assert(
    fc.property(words, (list) => {
      const description = list.map(([length, gap]) => 'x'.repeat(length) + gap).join('');
      const chunks = splitText(`Broken screen\n\n${description.slice(0, 600)}`, DEFAULTS);
      expect(chunks.map((part) => part.length > 80)).toEqual([true, true]);
    }),
    RUNS,
  );
});

test('prefers a paragraph to a sentence, and a sentence to a word', () => {
  const chunk = { size: 40, overlap: 0 };
  expect(splitText('It came late. It broke.\n\nSad. I want my money back now.', chunk)).toEqual([
    'It came late. It broke.',
    'Sad. I want my money back now.',
  ]);
  expect(splitText('It cost 3.50 and broke! I want my money back now.', chunk)).toEqual([
    'It cost 3.50 and broke!',
    'I want my money back now.',
  ]);
});

test('breaks at CJK punctuation, and overlaps in text with no spaces', () => {
  const text = '届いた商品の画面が割れていました。交換か返金をお願いできますか？';
  expect(splitText(text, { size: 20, overlap: 3 })).toEqual([
    '届いた商品の画面が割れていました。',
    'した。交換か返金をお願いできますか？',
  ]);
});

test('overlaps by whole words', () => {
  expect(splitText('one two three four five six seven eight', { size: 30, overlap: 10 })).toEqual([
    'one two three four five six',
    'five six seven eight',
  ]);
});

test('keeps a long address whole when a chunk can hold it', () => {
  const url = `https://example.com/${'a'.repeat(370)}`;
  expect(splitText(`Please look at this page: ${url} and tell me more about it`, DEFAULTS).join(' ')).toContain(url);
});

test('cuts a character only when it alone is over size', () => {
  const pile = `e${'\u0301'.repeat(49)}`;
  expect(splitText(pile, { size: 20, overlap: 0 }).join('')).toBe(pile);
});

test('blank text has no chunks, and short text has one', () => {
  expect(splitText(' \n\t', DEFAULTS)).toEqual([]);
  expect(splitText(' Hello\n\nthere ', DEFAULTS)).toEqual(['Hello\n\nthere']);
});
