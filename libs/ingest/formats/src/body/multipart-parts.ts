import { isUtf8 } from 'node:buffer';
import { unescape } from 'node:querystring';
import { bodyError } from './body.js';
import { headerParameter } from './header-parameter.js';

const MAX_BOUNDARY = 200;
const MAX_PART_HEADERS = 8192;

export interface Part {
  name: string | undefined;
  /** Set for an attachment, and empty if it has no name. */
  filename: string | undefined;
  type: string;
  /** A transfer encoding that changes the bytes. */
  transfer: string | undefined;
  content: Buffer;
}

/** The parts of a multipart body, or undefined if it is not one. */
export function splitParts(bytes: Buffer, contentType: string): Part[] | undefined {
  const boundary = boundaryOf(bytes, contentType);
  const opening = boundary === undefined ? -1 : bytes.indexOf(`--${boundary}`, 0, 'latin1');
  if (opening === -1) return undefined;

  const delimiter = Buffer.from(`\n--${boundary}`, 'latin1');
  const parts: Part[] = [];
  let at = opening + delimiter.length - 1;
  while (bytes.toString('latin1', at, at + 2) !== '--') {
    const end = nextDelimiter(bytes, delimiter, at);
    parts.push(partOf(bytes.subarray(at, bytes[end - 1] === 0x0d ? end - 1 : end)));
    at = end + delimiter.length;
  }
  return parts;
}

/** A client that sets the content type by hand loses the boundary, which the first line still shows. */
function boundaryOf(bytes: Buffer, contentType: string): string | undefined {
  const declared = headerParameter(contentType, 'boundary');
  if (declared !== undefined && declared.length <= MAX_BOUNDARY) return declared;
  if (bytes[0] !== 0x2d) return undefined;
  return /^--(\S+)\r?\ncontent-/i.exec(bytes.toString('latin1', 0, MAX_BOUNDARY))?.[1];
}

/** Some senders always use one boundary, so a line of an attachment may start with it. */
function nextDelimiter(bytes: Buffer, delimiter: Buffer, from: number): number {
  for (let at = bytes.indexOf(delimiter, from); at !== -1; at = bytes.indexOf(delimiter, at + 1)) {
    const after = at + delimiter.length;
    if (/^(?:--|[ \t]*\r?\n)/.test(bytes.toString('latin1', after, after + 80))) return at;
  }
  return refuseForm('ends before its closing boundary');
}

function partOf(part: Buffer): Part {
  const blankLine = /\r?\n\r?\n/.exec(part.toString('latin1'));
  const head = part.subarray(0, Math.min(blankLine?.index ?? part.length, MAX_PART_HEADERS));
  const headers = head.toString(isUtf8(head) ? 'utf8' : 'latin1').replace(/\r?\n[ \t]+/g, ' ');
  const disposition = /^content-disposition:([^\r\n]*)/im.exec(headers)?.[1] ?? '';
  const filename = filenameOf(disposition);
  if (!blankLine && filename === undefined) refuseForm('has a part with no blank line after its headers');
  return {
    name: headerParameter(disposition, 'name'),
    filename,
    type: /^content-type:(.*)/im.exec(headers)?.[1]?.trim() ?? '',
    transfer: /^content-transfer-encoding:[ \t]*(base64|quoted-printable)/im.exec(headers)?.[1],
    content: part.subarray(blankLine ? blankLine.index + blankLine[0].length : part.length),
  };
}

function filenameOf(disposition: string): string | undefined {
  const extended = /;\s*filename\*=[\w-]*'[\w-]*'([^;\s]*)/i.exec(disposition)?.[1];
  const name = headerParameter(disposition, 'filename') ?? (extended && unescape(extended));
  return name ?? (/^\s*attachment|;\s*filename[*=]/i.test(disposition) ? '' : undefined);
}

export function refuseForm(reason: string): never {
  const remedy = 'Let the HTTP client build the form (with curl, use -F), or send JSON.';
  throw bodyError(400, 'bad_form', `The multipart body ${reason}.`, remedy);
}
