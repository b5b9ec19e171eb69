import { isUtf8 } from 'node:buffer';
import { bodyError } from './body.js';
import { decodeBodyText } from './charset.js';
import type { FormField } from './form.js';
import { headerParameter } from './header-parameter.js';

const MAX_BOUNDARY = 200;
const MAX_PART_HEADERS = 8192;
const TEXT_FILE = /\.(?:txt|json|jsonl|ndjson)$/i;

/**
 * The fields of a multipart body, or undefined if it is not one. An attachment that is not text is
 * kept as its name, type and size. Each part is decoded like a whole body, so invalid bytes are
 * refused rather than replaced.
 */
export function parseMultipart(
  bytes: Buffer,
  contentType: string,
  charset: string | undefined,
): FormField[] | undefined {
  const boundary = boundaryOf(bytes, contentType);
  const opening = boundary === undefined ? -1 : bytes.indexOf(`--${boundary}`, 0, 'latin1');
  if (opening === -1) return undefined;

  const delimiter = Buffer.from(`\n--${boundary}`, 'latin1');
  const fields: FormField[] = [];
  let at = opening + delimiter.length - 1;
  while (bytes.toString('latin1', at, at + 2) !== '--') {
    const end = bytes.indexOf(delimiter, at);
    if (end === -1) refuse('ends before its closing boundary');
    fields.push(fieldOf(bytes.subarray(at, bytes[end - 1] === 0x0d ? end - 1 : end), charset));
    at = end + delimiter.length;
  }
  return fields;
}

/** A client that sets the content type by hand loses the boundary, which the first line still shows. */
function boundaryOf(bytes: Buffer, contentType: string): string | undefined {
  const declared = headerParameter(contentType, 'boundary');
  if (declared !== undefined && declared.length <= MAX_BOUNDARY) return declared;
  if (bytes[0] !== 0x2d) return undefined;
  return /^--(\S+)\r?\ncontent-/i.exec(bytes.toString('latin1', 0, MAX_BOUNDARY))?.[1];
}

function fieldOf(part: Buffer, formCharset: string | undefined): FormField {
  const blankLine = /\r?\n\r?\n/.exec(part.toString('latin1', 0, MAX_PART_HEADERS));
  if (!blankLine) refuse('has a part with no blank line after its headers');
  const head = part.subarray(0, blankLine.index);
  const headers = head.toString(isUtf8(head) ? 'utf8' : 'latin1');
  const disposition = /^content-disposition:(.*)/im.exec(headers)?.[1] ?? '';
  const type = /^content-type:(.*)/im.exec(headers)?.[1]?.trim() ?? '';
  const name = headerParameter(disposition, 'name') ?? refuse('has a part with no name');
  const filename = headerParameter(disposition, 'filename');

  const content = part.subarray(blankLine.index + blankLine[0].length);
  if (filename !== undefined && !TEXT_FILE.test(filename) && !/^text\/(?:plain|html)|json/i.test(type)) {
    return [name, { filename, content_type: type, size: content.length }];
  }
  const transfer = /^content-transfer-encoding:[ \t]*(base64|quoted-printable)/im.exec(headers)?.[1];
  if (transfer) refuse(`has a part in ${transfer}, which forms do not allow`);
  return [name, decodeBodyText(content, headerParameter(type, 'charset') ?? formCharset)];
}

function refuse(reason: string): never {
  const remedy = 'Let the HTTP client build the form (with curl, use -F), or send JSON.';
  throw bodyError(400, 'bad_form', `The multipart body ${reason}.`, remedy);
}
