import { marked } from 'marked';
import { outlineHtml } from './outline-html.js';
import type { Outline } from './sections.js';

const FRONT_MATTER = /^---\n(?=[\w-]+:)([^]*?)\n(?:---|\.\.\.)(?:\n|$)/;

/** Paragraphs keep their Markdown, with its links and placeholders such as `<order id>`; headings become plain. */
export function outlineMarkdown(source: string): Outline {
  const [frontMatter = '', settings = ''] = FRONT_MATTER.exec(source) ?? [];
  const title = /^title: *(["']?)(.+)\1 *$/m.exec(settings)?.[2];
  const blocks = marked.lexer(source.slice(frontMatter.length)).flatMap((token) => {
    if (token.type === 'heading' || token.type === 'html') return outlineHtml(marked.parser([token])).blocks;
    return token.type === 'space' || token.type === 'hr' ? [] : [{ text: token.raw.trimEnd() }];
  });
  return { title, blocks };
}
