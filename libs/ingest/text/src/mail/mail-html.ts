import { htmlToText } from '../html-to-text.js';

// Noncharacters, which Unicode sets aside for a program's own use.
/** A line that stands where the markup says that an earlier message begins. */
export const QUOTE_START = '\uFDD0';
const [INDENT, OUTDENT] = ['\uFDD1', '\uFDD2'];

const TAG = /<(\/?)(blockquote|div|pre|span|table|hr)(?=[\s>/])[^<>]*>/gi;
const QUOTE =
  /type=["']?cite|gmail_quote|yahoo_quoted|protonmail_quote|zmail_extra|moz-cite-prefix|divRplyFwdMsg|OLK_SRC_BODY_SECTION|mail-editor-reference-message|freshdesk_quote/i;
const SIGNATURE = /gmail_signature["'\s]|moz-signature|id=["']?(?:x_)?(?:AppleMail)?Signature/i;

/** An HTML mail as a client would write it in plain text, with `>` before quoted lines and `-- ` above the signature. */
export function mailHtmlToLines(html: string): string[] {
  const line = (text: string): string => `<div>${text}</div>`;
  const marked = html.replace(TAG, (tag, closes: string, name: string) => {
    const isQuote = name.toLowerCase() === 'blockquote';
    if (closes) return isQuote ? line(OUTDENT) + tag : tag;
    const above = QUOTE.test(tag) ? line(QUOTE_START) : SIGNATURE.test(tag) ? line('--') : '';
    return above + tag + (isQuote ? line(INDENT) : '');
  });

  let depth = 0;
  return htmlToText(marked)
    .split('\n')
    .flatMap((text) => {
      if (text !== INDENT && text !== OUTDENT) return '> '.repeat(Math.min(depth, 5)) + (text === '--' ? '-- ' : text);
      depth = Math.max(0, depth + (text === INDENT ? 1 : -1));
      return [];
    });
}
