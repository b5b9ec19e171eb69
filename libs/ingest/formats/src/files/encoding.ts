import { isUtf8 } from 'node:buffer';
import { BadInput, lazyRequire } from '#platform/core';
import type Iconv from 'iconv-lite';
import { byteBlocksOf, fileInputOfBytes, type FileInput } from './input.js';

const iconv = lazyRequire<typeof Iconv>('iconv-lite');

export interface TextBlock {
  /** Every line end is `\n`. */
  text: string;
  progress: number;
}

/** Reads the file's text from the start, each time it is called. */
export type TextReader = () => AsyncGenerator<TextBlock>;

/** Windows-1252, which may share a file with UTF-8 after an edit or a merge. */
const WESTERN = Symbol('Western');
type Encoding = string | typeof WESTERN;

const BYTE_ORDER_MARKS = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['efbbbf', 'utf-8'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

// These patterns read bytes as Latin-1 text, one character for each.
const HIGH_BYTES = /[\x80-\xff]+/g;
/** Valid UTF-8 by accident: "ß" or an accented capital before a closing quote, a dash or a no-break space. */
const WESTERN_PAIR = /^[\xc9\xcd\xd3\xda\xdf][\x85\x91-\x94\x96\x97\xa0\xab\xbb]$/;
/** Byte sequences that are rare in Windows-1252 text and common in other code pages. */
const NOT_WESTERN = [
  /[\x81\x83\x86-\x88\x8d\x8f\x90\x9d]|[\x82\x89\x8b][\x80-\xff]/, // Unassigned bytes and rare signs.
  /[\xc0-\xff]{3}|(?:[\xb0-\xfe][\xa1-\xfe]){2}/, // Accented letters in a row.
  /[a-z][\xb3\xb9\xbe\xbf][a-z]/, // A sign inside a word.
];

/** Finds the encoding: a byte-order mark, else the one given, else one detected from the bytes. */
export async function openTextReader(input: FileInput, given?: string): Promise<TextReader> {
  if (given !== undefined && !iconv().encodingExists(given)) {
    throw new BadInput('unknown_encoding', `The encoding "${String(given)}" is not known.`, {
      remedy: 'Use a name such as utf-8, utf-16le, windows-1251, shift_jis or gbk.',
    });
  }
  const start = input.head.toString('hex', 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  const declared = marked ?? given ?? unmarkedUtf16(input.head);
  const encoding = declared === undefined || (marked === 'utf-8' && !given) ? await detectEncoding(input) : declared;
  return () => decode(input, encoding);
}

/** A whole file as text, with `\n` line ends. */
export async function decodeTextFile(name: string, bytes: Buffer, encoding?: string): Promise<string> {
  let whole = '';
  for await (const { text } of (await openTextReader(fileInputOfBytes(name, bytes), encoding))()) whole += text;
  return whole;
}

function unmarkedUtf16(head: Buffer): string | undefined {
  const sample = head.subarray(0, 512);
  const zerosAt = (parity: number): number => sample.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.max(even, odd) < sample.length / 4 || Math.min(even, odd) >= sample.length / 16) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

async function detectEncoding(input: FileInput): Promise<Encoding> {
  let line = 1;
  let firstForeign: number | undefined;
  let foreign = 0;
  let western = 0;
  for await (const bytes of wholeCharacters(input)) {
    const valid = isUtf8(bytes);
    const lines = bytes.toString('latin1').split('\n');
    for (const [index, text] of valid ? [] : lines.entries()) {
      for (const { 0: run, index: at } of text.matchAll(HIGH_BYTES)) {
        if (isUtf8(Buffer.from(run, 'latin1'))) continue;
        const context = text.slice(Math.max(0, at - 1), at + run.length + 1);
        if (NOT_WESTERN.some((pattern) => pattern.test(context))) {
          foreign += run.length;
          firstForeign ??= line + index;
        } else western += run.length;
      }
    }
    line += lines.length - 1;
  }
  if (foreign * 20 <= western) return western === 0 ? 'utf-8' : WESTERN;
  throw new BadInput(
    'unknown_encoding',
    `Line ${firstForeign} of ${input.name} is in an encoding other than UTF-8, UTF-16 or Windows-1252.`,
    {
      remedy: 'Save the file as UTF-8, or name its code page with --encoding, such as windows-1251, shift_jis or gbk.',
    },
  );
}

/** Chunks that end on an ASCII byte, so that no UTF-8 character is split between two. */
async function* wholeCharacters(input: FileInput): AsyncGenerator<Buffer> {
  let held: Buffer[] = [];
  for await (const chunk of byteBlocksOf(input)) {
    const end = chunk.findLastIndex((byte) => byte < 0x80) + 1;
    if (end > 0) {
      yield Buffer.concat([...held, chunk.subarray(0, end)]);
      held = [];
    }
    held.push(chunk.subarray(end));
  }
  yield Buffer.concat(held);
}

/** Reads each run of non-ASCII bytes as UTF-8 if it is valid, and as Windows-1252 if not. */
function decodeWestern(bytes: Buffer): string {
  const text = bytes.toString('latin1').replace(/^\xef\xbb\xbf/, '');
  return text.replace(HIGH_BYTES, (run) => {
    const runBytes = Buffer.from(run, 'latin1');
    return isUtf8(runBytes) && !WESTERN_PAIR.test(run) ? runBytes.toString() : iconv().decode(runBytes, 'cp1252');
  });
}

async function* decode(input: FileInput, encoding: Encoding): AsyncGenerator<TextBlock> {
  const decoder = encoding === WESTERN ? { write: decodeWestern, end: () => '' } : iconv().getDecoder(encoding);
  const unify = (text: string): string => text.replace(/\r\r?\n|\r/g, '\n');
  let read = 0;
  let held = '';
  for await (const bytes of encoding === WESTERN ? wholeCharacters(input) : byteBlocksOf(input)) {
    read += bytes.length;
    const text = held + decoder.write(bytes);
    // A carriage return may be half of a line end whose rest is in the next chunk.
    held = /\r{0,2}$/.exec(text.slice(-2))?.[0] ?? '';
    yield { text: unify(text.slice(0, text.length - held.length)), progress: Math.min(1, read / input.size) };
  }
  yield { text: unify(held + (decoder.end() ?? '')), progress: 1 };
}
