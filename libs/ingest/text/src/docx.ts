import { BadInput } from '#platform/core';
import mammoth from 'mammoth';
import { outlineHtml } from './outline-html.js';
import type { Outline } from './sections.js';

/** Word lays pages out when it shows a document, so the file itself has no page numbers. */
export async function outlineDocx(name: string, bytes: Buffer): Promise<Outline> {
  try {
    const { value: html } = await mammoth.convertToHtml(
      { buffer: bytes },
      {
        styleMap: ["p[style-name='Title'] => div.title:fresh", "p[style-name^='toc '] => !"],
        includeEmbeddedStyleMap: false,
        convertImage: mammoth.images.imgElement(() => Promise.resolve({ src: '' })),
      },
    );
    const title = /<div class="title">.*?<\/div>/s.exec(html)?.[0] ?? '';
    const [titleBlock] = outlineHtml(title).blocks;
    const { blocks } = outlineHtml(html.replace(title, ''));
    return { title: titleBlock?.text, blocks: blocks.length === 0 && titleBlock ? [titleBlock] : blocks };
  } catch (cause) {
    throw new BadInput('unreadable_document', `${name} is damaged, or is not a Word document.`, {
      remedy: 'Save it again as DOCX, PDF, HTML, Markdown or text.',
      cause,
    });
  }
}
