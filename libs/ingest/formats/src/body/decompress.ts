import { promisify } from 'node:util';
import { brotliDecompress, gunzip, inflate, inflateRaw } from 'node:zlib';
import { bodyError, bodyTooLargeError, type BodyLimits } from './body.js';

type Decompressor = (bytes: Buffer, options: { maxOutputLength: number }) => Promise<Buffer>;

const isGzip = (bytes: Buffer): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;
const hasZlibHeader = ([first = 0, second = 0]: Buffer): boolean =>
  (first & 0x0f) === 8 && (first * 256 + second) % 31 === 0;

const DECOMPRESSORS = new Map<string, Decompressor>([
  ['gzip', promisify(gunzip)],
  ['x-gzip', promisify(gunzip)],
  ['br', promisify(brotliDecompress)],
  // The standard asks for a zlib header, which some clients leave out.
  ['deflate', (bytes, options) => promisify(hasZlibHeader(bytes) ? inflate : inflateRaw)(bytes, options)],
]);

/** Some clients put the charset in `Content-Encoding`. */
const NO_ENCODING = new Set(['', 'identity', 'utf-8', 'utf8']);
const HEADER = 'Content-Encoding';
const MAX_LAYERS = 2;

export function isCompressed(raw: Buffer, contentEncoding: string | undefined): boolean {
  return contentEncoding !== undefined || isGzip(raw);
}

/** Unpacks off the main thread, and stops as soon as the output passes the limit. */
export async function decompress(raw: Buffer, encoding: string | undefined, limits: BodyLimits): Promise<Buffer> {
  const declared = (encoding ?? '').split(',').map((name) => name.trim().toLowerCase());
  const layers = declared.filter((name) => !NO_ENCODING.has(name)).reverse();
  if (layers.length === 0 && isGzip(raw)) layers.push('gzip');

  let bytes = raw;
  for (const name of layers) {
    const decompressor = DECOMPRESSORS.get(name);
    if (!decompressor || layers.length > MAX_LAYERS) {
      const remedy = 'Use one of gzip, deflate and br, or send the body uncompressed.';
      throw bodyError(415, 'unsupported_encoding', 'The Content-Encoding is not supported.', remedy, HEADER);
    }
    try {
      bytes = await decompressor(bytes, { maxOutputLength: limits.maxBytes });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw bodyTooLargeError(limits);
      const remedy = 'Send the compressed bytes whole (with curl, use --data-binary), or leave the header out.';
      throw bodyError(400, 'bad_compression', `The body is not valid ${name} data.`, remedy, HEADER);
    }
  }
  return bytes;
}
