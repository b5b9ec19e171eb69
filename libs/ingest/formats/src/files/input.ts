import { createReadStream } from 'node:fs';
import { open, readFile, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { BadInput, messageOf } from '#platform/core';
import type { FileSource } from './types.js';

const CHUNK_BYTES = 65_536;

/** A file that can be read more than once, since its encoding, header and notations are detected in earlier passes. */
export interface FileInput {
  name: string;
  size: number;
  /** The first bytes, which tell the format. */
  head: Buffer;
  content: string | Buffer;
}

export function fileInputOfBytes(name: string, bytes: Buffer): FileInput {
  return { name, size: bytes.length, head: bytes.subarray(0, CHUNK_BYTES), content: bytes };
}

export async function openFileInput(source: FileSource): Promise<FileInput> {
  if (typeof source !== 'string') return fileInputOfBytes(source.name, source.bytes);
  try {
    const stats = await stat(source);
    // A pipe can be read only once.
    if (!stats.isFile()) return fileInputOfBytes(basename(source), await readFile(source));
    const file = await open(source);
    const { buffer, bytesRead } = await file.read(Buffer.alloc(CHUNK_BYTES)).finally(() => file.close());
    return { name: basename(source), size: stats.size, head: buffer.subarray(0, bytesRead), content: source };
  } catch (cause) {
    throw pathError(source, cause);
  }
}

const PATH_ERRORS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

export function pathError(path: string, cause: unknown): BadInput {
  const why = PATH_ERRORS[(cause as NodeJS.ErrnoException).code ?? ''] ?? messageOf(cause);
  return new BadInput('unreadable_file', `Cannot read ${path}: ${why}.`, { remedy: 'Check the path.', cause });
}

export async function* byteBlocksOf({ content }: FileInput): AsyncGenerator<Buffer> {
  if (typeof content === 'string') {
    yield* createReadStream(content, { highWaterMark: CHUNK_BYTES }) as AsyncIterable<Buffer>;
    return;
  }
  for (let start = 0; start < content.length; start += CHUNK_BYTES) yield content.subarray(start, start + CHUNK_BYTES);
}
