import { Parser } from 'htmlparser2';
import { collapseWhitespace, type Block, type Outline } from './sections.js';

const HIDDEN_TAGS = new Set(['script', 'style', 'template', 'noscript', 'svg', 'nav', 'iframe', 'select', 'button']);
const PARAGRAPHS = new Set(
  'p div section article main header footer aside blockquote pre ul ol dl table figure details summary hr'.split(' '),
);
const LINES = new Set(['br', 'li', 'tr', 'dt', 'dd', 'caption', 'figcaption']);
const NESTING = new Set(['li', 'td', 'th']);

/** The text that a reader of the page would see, without its navigation. A table row becomes one line. */
export function outlineHtml(html: string): Outline {
  const blocks: Block[] = [];
  const open: { tag: string; invisible: boolean }[] = [];
  const inside = { pre: 0, nested: 0, heading: 0 };
  let title: string | undefined;
  let text = '';
  /** The pending separator. It is written only before text, so empty elements add nothing. */
  let gap = '';
  let cellsInRow = 0;

  const endBlock = (level?: number): void => {
    if (text.trim() !== '') blocks.push({ text: text.trimEnd(), level });
    text = gap = '';
  };
  const boundary = (tag: string, step: 1 | -1): void => {
    if (/^h[1-6]$/.test(tag)) {
      endBlock(step === 1 ? undefined : Number(tag[1]));
      inside.heading += step;
    } else if (LINES.has(tag)) gap = tag === 'li' && step === 1 ? '\n- ' : '\n';
    else if (PARAGRAPHS.has(tag)) {
      if (inside.nested + inside.heading === 0) endBlock();
      else gap ||= ' ';
    }
    if (tag === 'tr') cellsInRow = 0;
    if ((tag === 'td' || tag === 'th') && step === 1 && cellsInRow++ > 0)
      gap = `${gap.trimEnd() || (gap === '\n' ? gap : '')} | `;
    if (tag === 'pre') inside.pre += step;
    if (NESTING.has(tag)) inside.nested += step;
  };

  new Parser({
    onopentag(tag, attributes) {
      const hidden = 'hidden' in attributes || /display:\s*none/i.test(attributes.style ?? '');
      const invisible = open.at(-1)?.invisible === true || HIDDEN_TAGS.has(tag) || hidden;
      open.push({ tag, invisible });
      if (!invisible) boundary(tag, 1);
    },
    onclosetag(tag) {
      if (open.pop()?.invisible === false) boundary(tag, -1);
    },
    ontext(raw) {
      const parent = open.at(-1);
      if (parent?.invisible) return;
      if (parent?.tag === 'title') {
        title = (title ?? '') + raw;
        return;
      }
      const words = inside.pre > 0 ? raw : collapseWhitespace(raw);
      if (inside.pre === 0 && /^\s/.test(raw)) gap ||= ' ';
      if (words === '') return;
      text += (text === '' ? gap.trimStart() : gap) + words;
      gap = inside.pre === 0 && /\s/.test(raw.slice(-1)) ? ' ' : '';
    },
  }).end(html);
  endBlock();
  return { title, blocks };
}
