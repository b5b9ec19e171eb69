import { decodeBytes } from './charset.js';
import type { FormField } from './form.js';
import { scanJsonValue } from './json-spans.js';

const PERCENT = 0x25;
const HEX_PAIR = /^[\da-f]{2}$/i;

export function parseUrlencoded(body: string, declaredCharset: string | undefined): FormField[] {
  const text = body.trimEnd();
  // `curl -d 'payload={"a": "1+1 & more"}'` escapes nothing, so decoding would damage the JSON.
  const bare = /^([\w-]+)=(?=\{\s*"|\[\s*\{\s*")/.exec(text);
  if (bare?.[1] && scanJsonValue(text, bare[0].length).end === text.length)
    return [[bare[1], text.slice(bare[0].length)]];

  const charset = declaredCharset ?? /(?:^|&)_charset_=([\w-]+)/.exec(text)?.[1];
  // `curl --data-urlencode` with no name sends the escaped JSON alone.
  if (/^%[57]B/i.test(text) && !text.includes('=')) return [['payload', percentDecode(text, charset)]];

  return text
    .split('&')
    .filter((pair) => pair !== '')
    .map((pair) => {
      const equals = pair.indexOf('=');
      if (equals === -1) return [percentDecode(pair, charset), ''];
      return [percentDecode(pair.slice(0, equals), charset), percentDecode(pair.slice(equals + 1), charset)];
    });
}

/** Unlike `URLSearchParams`, this knows other charsets and refuses bytes that it would have to replace. */
function percentDecode(escaped: string, charset: string | undefined): string {
  const text = escaped.replaceAll('+', ' ');
  if (!text.includes('%')) return text;
  // Characters beyond ASCII were sent unescaped and have been decoded already.
  return text.replace(/[^\x80-\uFFFF]+/g, (ascii) =>
    ascii.includes('%') ? decodeBytes(bytesOf(ascii), charset) : ascii,
  );
}

function bytesOf(ascii: string): Buffer {
  const bytes = Buffer.allocUnsafe(ascii.length);
  let length = 0;
  for (let at = 0; at < ascii.length; at++) {
    const code = ascii.charCodeAt(at);
    const hex = code === PERCENT ? ascii.slice(at + 1, at + 3) : undefined;
    const escaped = hex !== undefined && HEX_PAIR.test(hex);
    bytes[length++] = escaped ? parseInt(hex, 16) : code;
    if (escaped) at += 2;
  }
  return bytes.subarray(0, length);
}
