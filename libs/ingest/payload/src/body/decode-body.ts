import type { IncomingHttpHeaders } from 'node:http';
import { BadInput } from '#platform/core';
import { tooLarge, unreadable, type BodyLimits, type DecodedBody } from './body.js';
import { decodeText } from './charset.js';
import { decompress, isCompressed } from './decompress.js';
import { readForm } from './form.js';
import { parameterOf } from './header-parameter.js';
import { readJson } from './json-body.js';
import { multipartFields } from './multipart.js';
import { urlencodedFields } from './urlencoded.js';

const JSON_LINES_TYPE = /^[^;]{0,40}(?:ndjson|ldjson|jsonl|json-lines)/i;
const FORM_START = /^[\w.%+[\]-]{1,200}=|^%[57]B/i;

/**
 * The events in a request body. Throws when the body as a whole is unusable; in a batch, a bad item
 * is returned in its place. Senders often declare the wrong type, so the content counts for more.
 */
export async function decodeBody(raw: Buffer, headers: IncomingHttpHeaders, limits: BodyLimits): Promise<DecodedBody> {
  if (raw.length > limits.maxBytes) throw tooLarge(limits);
  const encoding = headers['content-encoding'];
  const bytes = isCompressed(raw, encoding) ? await decompress(raw, encoding, limits) : raw;

  const type = headers['content-type'] ?? '';
  const charset = parameterOf(type, 'charset');
  const parts = multipartFields(bytes, type, charset);
  if (parts) return readForm(parts, limits);

  const text = decodeText(bytes, charset);
  const start = text.trimStart();
  if (start === '') throw unreadable('empty_body', 'The body is empty.', 'Send the event as a JSON object.');
  const lines = JSON_LINES_TYPE.test(type);
  if (lines || start[0] === '{' || start[0] === '[') return readJson(text, limits, lines);
  if (FORM_START.test(start) || (/urlencoded/i.test(type) && /^[^={<]+=/.test(start))) {
    return readForm(urlencodedFields(start, charset), limits);
  }
  if (/json/i.test(type) || /^['"][{[]/.test(start)) return readJson(text, limits, false);
  throw new BadInput('unsupported_body', 'The body is not JSON, JSON Lines or a form.', {
    field: 'body',
    remedy: 'Send a JSON object such as {"text": "…"}. For a CSV or Excel file, use `precedent send`.',
    status: 415,
  });
}
