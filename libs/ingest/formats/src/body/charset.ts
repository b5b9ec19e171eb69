import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { BadInput, lazyRequire, truncate } from '#platform/core';
import type Iconv from 'iconv-lite';
import { bodyError } from './body.js';

const iconv = lazyRequire<typeof Iconv>('iconv-lite');

const NAME_THE_CHARSET = 'Send UTF-8, or name the charset, as in Content-Type: application/json; charset=windows-1252.';

/** A whole body or file as text. A byte-order mark or the shape of UTF-16 overrides the declared charset. */
export function decodeBodyText(bytes: Buffer, charset: string | undefined): string {
  const text = decodeUtf16(bytes) ?? decodeBytes(bytes, hasUtf8Mark(bytes) ? undefined : charset);
  return text.replace(/^\uFEFF+/, '').replaceAll('\0', '');
}

/** Never refuses: text that is not valid in its declared charset is read as UTF-8 if it can be, or else as well as possible. */
export function decodeMailText(bytes: Buffer, charset: string | undefined): string {
  try {
    return decodeBodyText(bytes, charset);
  } catch (error) {
    if (!(error instanceof BadInput)) throw error;
  }
  const label = charset ?? 'utf-8';
  if (/^(?:cs)?iso-?2022-?jp/i.test(label)) return new TextDecoder('iso-2022-jp').decode(bytes);
  if (isUtf8(bytes) && !/utf-?7/i.test(label)) return bytes.toString();
  // Bytes that hold no valid UTF-8 sequence are a legacy code page under a wrong label, not damaged UTF-8.
  const mislabelled = /^utf-?8$/i.test(label) && !/[^\0-\x7F\uFFFD]/.test(bytes.toString());
  const known = !/^(?:hex|base64)$/i.test(label) && iconv().encodingExists(label);
  return iconv().decode(bytes, known && !mislabelled ? label : 'windows-1252');
}

const hasUtf8Mark = (bytes: Buffer): boolean => bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;

/** JSON and forms start with an ASCII character, so UTF-16 shows in the first bytes even with no mark. */
function decodeUtf16(bytes: Buffer): string | undefined {
  if (bytes.length < 4) return undefined;
  const first = bytes.readUInt16BE(0);
  const second = bytes.readUInt16BE(2);
  const little = first === 0xfffe || (bytes[1] === 0 && bytes[3] === 0);
  const big = first === 0xfeff || (bytes[0] === 0 && bytes[2] === 0) || first === 0;
  if (!little && !big) return undefined;
  if (first === 0 || second === 0) throw unsupported('UTF-32');
  // A shell may have appended a one-byte line feed.
  const whole = bytes.length % 2 === 1 && bytes.at(-1) === 0x0a ? bytes.subarray(0, -1) : bytes;
  if (whole.length % 2 === 1) {
    const remedy = 'Send the bytes unchanged (with curl, use --data-binary), or send UTF-8.';
    throw bodyError(400, 'bad_charset', 'The body is UTF-16 with a byte missing.', remedy);
  }
  return (little ? whole : Buffer.from(whole).swap16()).toString('utf16le');
}

/** Bytes in the declared charset, or else in UTF-8. A legacy code page cannot be told from its bytes. */
export function decodeBytes(bytes: Buffer, charset: string | undefined): string {
  const decoder = charset === undefined || /^utf-?8$/i.test(charset) ? undefined : decoderFor(charset);
  // Many clients declare Latin-1 by default. Text that really is Latin-1 is all but never valid UTF-8.
  if ((!decoder || decoder.encoding === 'windows-1252') && isUtf8(bytes)) return bytes.toString();
  if (!decoder) {
    const message = `The text is not valid UTF-8, from byte ${firstBadByte(bytes)}.`;
    throw bodyError(400, 'bad_charset', message, NAME_THE_CHARSET);
  }
  // Real UTF-16 was recognised by its shape, and ASCII read as UTF-16 would be nonsense.
  if (decoder.encoding.startsWith('utf-16')) return decodeBytes(bytes, undefined);
  try {
    return decoder.decode(bytes);
  } catch {
    throw bodyError(400, 'bad_charset', `The text is not valid ${decoder.encoding}.`, NAME_THE_CHARSET);
  }
}

// Holds only labels that TextDecoder knows, of which there are a few hundred.
const decoders = new Map<string, TextDecoder>();

function decoderFor(charset: string): TextDecoder {
  const label = charset
    .trim()
    .toLowerCase()
    .replace(/^latin-/, 'latin');
  try {
    const decoder = decoders.get(label) ?? new TextDecoder(label, { fatal: true });
    decoders.set(label, decoder);
    return decoder;
  } catch {
    throw unsupported(truncate(charset, 40));
  }
}

function firstBadByte(bytes: Buffer): number {
  const repaired = Buffer.from(bytes.toString());
  const differs = bytes.findIndex((byte, index) => byte !== repaired[index]);
  return differs === -1 ? bytes.length : differs + 1;
}

function unsupported(charset: string): BadInput {
  const message = `The charset ${charset} is not supported.`;
  return bodyError(415, 'unsupported_charset', message, 'Send the body as UTF-8.', 'Content-Type');
}
