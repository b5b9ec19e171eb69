import { lazyRequire } from '#platform/core';
import type * as Htmlparser from 'htmlparser2';

// Only the tokenizer is used: building a tree takes quadratic time on tags that are never closed.
const htmlparser = lazyRequire<typeof Htmlparser>('htmlparser2');

const PARAGRAPHS = 'p h1 h2 h3 h4 h5 h6 blockquote pre table ul ol dl hr'.split(' ');
const LINES =
  'div li tr dt dd section article header footer main nav aside address center figure figcaption caption'.split(' ');
const CELLS = ['td', 'th'];
const OTHERS =
  'html head body meta link base br a b i u s em strong span font img small big sub sup code tt strike del ins mark abbr cite q wbr tbody thead tfoot col colgroup label button form input picture source'.split(
    ' ',
  );
const HIDDEN_TAGS = ['script', 'style', 'title', 'xml'];

const TAG = `(?:${[...PARAGRAPHS, ...LINES, ...CELLS, ...OTHERS].join('|')}|[a-z]{1,3}:[a-z]{1,30})`;
const DOCUMENT =
  /^(?:<!doctype html|<\?xml[^>]{0,100}>\s{0,10}<(?:!doctype )?html|<(?:html|head|body)[^>]{0,500}>\s{0,100}<)/i;
const OPENS_WITH_TAG = new RegExp(`^<(?:${TAG}[\\s/>]|style|!--)`, 'i');
const ENDS_WITH_TAG = new RegExp(`</${TAG}>$`, 'i');
const CLOSES_BLOCK = /\S<\/(?:p|div|li|td|h[1-6])>/i;
// A tag that someone writes about has spaces or quotes around it; one that lays out text touches the text.
const LAYS_OUT_TEXT = /[^\s"'`(]<br ?\/?>|<br ?\/?>[\w<]|<\/(?:p|div)>\s{0,20}<(?:p|div)[\s>]/i;

/** True for a document or fragment, and false for plain text that mentions or quotes a tag. */
export function isHtml(text: string): boolean {
  if (!text.includes('<')) return false;
  if (DOCUMENT.test(text) || LAYS_OUT_TEXT.test(text)) return true;
  return OPENS_WITH_TAG.test(text) && (ENDS_WITH_TAG.test(text.slice(-40)) || CLOSES_BLOCK.test(text));
}

/** The visible text of an event's HTML field. Anything in angle brackets that is not an HTML tag stays as text. */
export function htmlToText(source: string): string {
  const html = escapeStrayBrackets(source);
  const parts: string[] = [];
  let breaks = 0;
  let invisible: string | undefined;

  const write = (text: string): void => {
    if (invisible || (breaks > 0 && text.trim() === '')) return;
    parts.push('\n'.repeat(Math.min(breaks, 2)), text.replace(/\s+/g, ' '));
    breaks = 0;
  };
  const onTag = (start: number, end: number, opens: boolean): void => {
    const name = html.slice(start, end).toLowerCase();
    if (invisible) invisible = !opens && name === invisible ? undefined : invisible;
    else if (HIDDEN_TAGS.includes(name)) invisible = opens ? name : undefined;
    else if (name === 'br') breaks++;
    else if (PARAGRAPHS.includes(name)) breaks = 2;
    else if (LINES.includes(name)) breaks ||= 1;
    else if (CELLS.includes(name)) write(' ');
  };
  const ignore = (): void => {};
  const { Tokenizer } = htmlparser();
  const tokenizer = new Tokenizer(
    { decodeEntities: true },
    {
      ontext: (start, end) => write(html.slice(start, end)),
      ontextentity: (codePoint) => write(String.fromCodePoint(codePoint)),
      onopentagname: (start, end) => onTag(start, end, true),
      onclosetag: (start, end) => onTag(start, end, false),
      onattribdata: ignore,
      onattribentity: ignore,
      onattribend: ignore,
      onattribname: ignore,
      oncdata: ignore,
      oncomment: ignore,
      ondeclaration: ignore,
      onend: ignore,
      onopentagend: ignore,
      onprocessinginstruction: ignore,
      onselfclosingtag: ignore,
    },
  );
  tokenizer.write(html);
  tokenizer.end();
  return parts
    .join('')
    .replace(/ {2,}/g, ' ')
    .replace(/ ?(\n+) ?/g, '$1')
    .trim();
}

/** A `<script>` that is never closed was only mentioned, and would hide all that follows it. */
function escapeStrayBrackets(html: string): string {
  const closed = HIDDEN_TAGS.filter((name) => new RegExp(`</${name}`, 'i').test(html));
  return html.replace(
    new RegExp(`<(?!/?(?:${[TAG, ...closed].join('|')})[\\s/>]|!--|!\\[|!doctype|\\?xml)`, 'gi'),
    '&lt;',
  );
}
