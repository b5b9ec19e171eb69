import { BadInput } from '#platform/core';
import { openDelimited } from './delimited.js';
import { openText, type TextReader } from './encoding.js';
import { emptyFile } from './header.js';
import { openInput, type Input } from './input.js';
import { openJson } from './json.js';
import { settledRows } from './settle.js';
import type { FileHints, FileRow, RecordFile, Source } from './types.js';

const ZIP = /^504b0[35]/;
/** Files that people take for a table, by their first bytes. */
const UNSUPPORTED = [
  ['d0cf11e0', 'an old .xls workbook or one with a password'],
  ['1f8b', 'compressed with gzip'],
  ['25504446', 'a PDF'],
] as const;

/**
 * Streams the records of a CSV, TSV, JSON, JSON Lines or xlsx file. A bad row is yielded as a problem and the rest
 * are kept. A file that cannot be read at all, or only by guessing, throws a `BadInput` before its first record.
 */
export async function* readRecords(source: Source, hints: FileHints): AsyncGenerator<FileRow> {
  const input = await openInput(source);
  let empty = true;
  for await (const row of rowsOf(input, hints)) {
    empty = false;
    yield row;
  }
  if (empty) throw emptyFile(input.name);
}

async function* rowsOf(input: Input, hints: FileHints): AsyncGenerator<FileRow> {
  if (!ZIP.test(input.head.toString('hex', 0, 3))) {
    yield* settledRows(await openTextFile(input, hints), hints);
    return;
  }
  const [{ Workbook }, { openSheet }] = await Promise.all([import('./workbook.js'), import('./xlsx.js')]);
  const book = await Workbook.open(input);
  try {
    yield* settledRows(await openSheet(input.name, book, hints), hints);
  } finally {
    book.close();
  }
}

async function openTextFile(input: Input, hints: FileHints): Promise<RecordFile> {
  const { name, head } = input;
  const binary = UNSUPPORTED.find(([mark]) => head.toString('hex', 0, 4).startsWith(mark));
  if (binary) throw unsupported(name, binary[1]);

  const read = await openText(input, hints.encoding);
  const start = await startOf(read);
  if (/^\s*<(?:!doctype|html|table|\?xml)/i.test(start)) throw unsupported(name, 'HTML or XML');
  // The content counts for more than the ending, which an upload or a pipe may not have.
  const isJson =
    /\.(?:jsonl?|ndjson)$/i.test(name) || /^(?:\s|(?:\/\/|```).*\n)*(?:\[\s*)?(?:\{\s*["}]|\])/.test(start);
  return isJson ? openJson(name, read, start, hints.columns) : openDelimited(name, read, start, hints);
}

async function startOf(read: TextReader): Promise<string> {
  for await (const { text } of read()) if (text !== '') return text;
  return '';
}

function unsupported(name: string, what: string): BadInput {
  return new BadInput('unsupported_file', `${name} is ${what}, which cannot be read as records.`, {
    remedy: 'Save it as CSV, TSV, JSON, JSON Lines or xlsx.',
    status: 415,
  });
}
