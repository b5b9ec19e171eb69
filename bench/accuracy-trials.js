// Seeded trials of precedent on splits of Banking77's training file. Prints Markdown.
// Usage: npm run build && node bench/accuracy-trials.js TRAIN.csv [SEED]
import { readFileSync } from 'node:fs';
import { calibrate, Classifier, SHORTLIST } from '#decision/classifier';
import { embedLexically, sketch, SKETCH_BITS } from '#retrieval/lexical';
import { parse } from 'csv-parse/sync';

const TARGETS = [0.9, 0.97];
const HELD_OUT = 2000;
const WORDS = SKETCH_BITS / 32;

const path = process.argv[2];
if (!path) {
  console.error("Give the path of Banking77's train.csv: node bench/accuracy-trials.js TRAIN.csv");
  process.exit(2);
}

let state = Number(process.argv[3] ?? 77);
const random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
const pick = (items) => items[Math.floor(random() * items.length)];
const times = (count, make) => Array.from({ length: count }, make);
const readCsv = (file) => parse(readFileSync(file), { columns: true });
const sketchOf = (text) => new Int32Array(sketch(embedLexically(text), 'trials').buffer);

function shuffle(items) {
  const keyed = items.map((item) => ({ item, key: random() }));
  return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
}

function countBits(word) {
  word -= (word >>> 1) & 0x55555555;
  word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
  return Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** Stands in for the store with an exact scan by Hamming distance. */
function shortlister(cases) {
  const sketches = new Int32Array(cases.length * WORDS);
  cases.forEach(({ text }, i) => sketches.set(sketchOf(text), i * WORDS));
  const order = new Uint32Array(cases.length);
  return (text) => {
    const own = sketchOf(text);
    for (let i = 0; i < cases.length; i++) {
      let distance = 0;
      for (let word = 0; word < WORDS; word++) distance += countBits(own[word] ^ sketches[i * WORDS + word]);
      order[i] = distance * cases.length + i;
    }
    return Array.from(order.sort().subarray(0, SHORTLIST), (entry) => cases[entry % cases.length]);
  };
}

/** Calibrates on the history and gives a function that classifies events at each target. */
async function learn(history) {
  const cases = history.map(({ text, category }, ref) => ({ ref, id: String(ref), text, fields: { category } }));
  const shortlist = shortlister(cases);
  const classifier = new Classifier(await calibrate({ fields: ['category'], cases }));
  const known = { category: [...new Set(history.map(({ category }) => category))] };
  return (events) =>
    events.map(({ text, category }) => {
      const neighbours = shortlist(text);
      const results = TARGETS.map((target) =>
        classifier.classify({ text }, neighbours, { fields: { category: 'open' }, target, known }),
      );
      const [{ fields, confidence }] = results;
      return { right: fields?.category === category, confidence, decided: results.map(({ confident }) => confident) };
    });
}

/** The same message as a person might send it again: a word dropped or mistyped, a greeting, a sign-off. */
function reword({ text, category }) {
  const words = text.trim().split(/\s+/);
  const at = Math.floor(random() * words.length);
  words[at] = random() < 0.5 ? '' : words[at].slice(0, -1);
  const opening = pick(['', 'Hi,', 'Hello team,', 'Quick question:', 'Good morning.']);
  return { text: [opening, ...words, pick(['', 'Thanks.', 'Please help.', 'Any advice?'])].join(' '), category };
}

const percent = (share) => (Number.isNaN(share) ? '–' : `${(100 * share).toFixed(1)}%`);
const mean = (items, value) => items.reduce((sum, item) => sum + value(item), 0) / items.length;
const accuracy = (outcomes) => percent(mean(outcomes, ({ right }) => right));
const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);

function printHeader(cells) {
  printRow(cells);
  printRow(cells.map(() => '---'));
}

function printTrial(name, history, outcomes) {
  const byTarget = TARGETS.flatMap((_, i) => {
    const decided = outcomes.filter((outcome) => outcome.decided[i]);
    return [percent(decided.length / outcomes.length), accuracy(decided)];
  });
  printRow([name, history.length, outcomes.length, accuracy(outcomes), ...byTarget]);
}

function printReliability(outcomes) {
  printHeader(['`confidence`', 'Events', 'Mean', 'Right']);
  const edges = [0, 0.5, 0.7, 0.9, 0.97, 0.99, 1];
  edges.slice(1).forEach((high, i) => {
    const band = outcomes.filter(({ confidence }) => confidence >= edges[i] && confidence < high);
    printRow([`${edges[i]} to ${high}`, band.length, percent(mean(band, (each) => each.confidence)), accuracy(band)]);
  });
}

const rows = shuffle(readCsv(path));
const events = rows.slice(0, HELD_OUT);
const history = rows.slice(HELD_OUT);
const byIntent = Map.groupBy(history, ({ category }) => category);
const firstOfEach = (count) => [...byIntent.values()].flatMap((cases) => cases.slice(0, count));
const trial = async (name, cases) => printTrial(name, cases, (await learn(cases))(events));

printHeader(['Trial', 'Cases', 'Events', 'Guess right', ...TARGETS.flatMap((t) => [`Decided at ${t}`, 'Right'])]);
const classifyAll = await learn(history);
const plain = classifyAll(events);
printTrial('Plain split', history, plain);

const ten = firstOfEach(10);
await trial('10 cases an intent', ten);
await trial('2 cases an intent', firstOfEach(2));
await trial('10 an intent, 5 copies of each', shuffle(ten.flatMap((row) => times(5, () => row))));
await trial('10 an intent, 5 rewordings of each', shuffle(ten.flatMap((row) => times(5, () => reword(row)))));
await trial(
  '25 an intent, a loose rewording of each',
  shuffle(firstOfEach(25).flatMap((row) => [row, reword(reword(row))])),
);
const intents = [...byIntent.keys()];
const mislabelled = ten.map(({ text }) => ({ text, category: pick(intents.slice(0, 3)) }));
await trial('Random labels', mislabelled);

const leftOut = new Set(shuffle(intents).slice(0, 8));
const partial = history.filter(({ category }) => !leftOut.has(category));
const withStrangers = (await learn(partial))(events);
const strangers = withStrangers.filter((_, i) => leftOut.has(events[i].category));
printTrial('8 intents left out: all events', partial, withStrangers);
printTrial('8 intents left out: their events', partial, strangers);

const repairs = readCsv(new URL('../pipelines/maintenance-ticket-router.examples.csv', import.meta.url));
const nonsense = () => times(3 + random() * 6, () => pick([...'abcdefghijklmnopqrstuvwxyz'])).join('');
const gibberish = times(200, () => ({ text: times(1 + random() * 10, nonsense).join(' ') }));
printTrial(
  'Off topic: building repairs',
  history,
  classifyAll(repairs.map(({ description }) => ({ text: description }))),
);
printTrial('Gibberish', history, classifyAll(gibberish));

const forty = firstOfEach(40);
await trial('40 cases an intent', forty);
await trial('40 an intent, 2 rewordings of each', shuffle(forty.flatMap((row) => times(2, () => reword(row)))));

console.log();
printReliability(plain);
