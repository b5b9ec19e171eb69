import { isUtf8 } from 'node:buffer';
import { parse } from 'node:path';
import { decodeTextFile } from '#ingest/formats';
import { BadInput, cleanText } from '#platform/core';
import { outlineText } from './plain-text.js';
import { collapseWhitespace, sectionsOf, type Document, type Outline } from './sections.js';

const OTHER_FORMATS = /^\.(?:doc|rtf|odt|ods|odp|pages|xlsx?|pptx?|epub|png|jpe?g|gif|tiff?|webp|zip|gz)$/;
const HTML_START = /^\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html|head|body|h[1-6]|p|div|article|section)[\s>]/i;

/** Splits a Markdown, text, HTML, PDF or DOCX file by heading. A file that gives no text throws a `BadInput`. */
export async function readDocument(name: string, bytes: Buffer): Promise<Document> {
  const outline = await outlineOf(name, bytes);
  const blocks = outline.blocks
    .map((block) => ({ ...block, text: cleanText(block.text) }))
    .filter(({ text }) => text.trim() !== '');
  if (blocks.length === 0) {
    throw new BadInput('empty_document', `${name} holds no text.`, { remedy: 'Check that it is the right file.' });
  }
  const opening = blocks[0]?.level === undefined ? '' : blocks[0].text;
  const title = collapseWhitespace(cleanText(outline.title ?? '')) || collapseWhitespace(opening) || parse(name).name;
  return { title, sections: sectionsOf(blocks) };
}

/** Parsers are imported on first use, so that a service which reads no document does not hold them in memory. */
async function outlineOf(name: string, bytes: Buffer): Promise<Outline> {
  if (bytes.length === 0) return { blocks: [] };
  const extension = parse(name).ext.toLowerCase();
  const start = bytes.toString('latin1', 0, 1024);
  if (start.startsWith('%PDF-')) return (await import('./pdf.js')).outlinePdf(name, bytes);
  if (OTHER_FORMATS.test(extension) || start.startsWith('{\\rtf')) throw unsupported(`${name} is in another format.`);
  if (start.startsWith('\xd0\xcf\x11\xe0')) throw unsupported(`${name} is encrypted, or in an old Office format.`);
  if (extension === '.pdf') return (await import('./pdf.js')).outlinePdf(name, bytes);
  if (extension === '.docx' || start.startsWith('PK\x03\x04'))
    return (await import('./docx.js')).outlineDocx(name, bytes);

  const text = await textOf(name, bytes, start);
  if (extension === '.txt') return outlineText(text);
  const isMarkdown = /^\.(?:md|mdx|markdown)$/.test(extension);
  if (/^\.x?html?$/.test(extension) || (!isMarkdown && HTML_START.test(text))) {
    return (await import('./outline-html.js')).outlineHtml(text);
  }
  return isMarkdown || /^#{1,6} /m.test(text)
    ? (await import('./markdown.js')).outlineMarkdown(text)
    : outlineText(text);
}

async function textOf(name: string, bytes: Buffer, start: string): Promise<string> {
  const isBinary = (text: string): boolean => (text.match(/[^\P{Cc}\s]/gu)?.length ?? 0) > text.length / 20;
  try {
    const text = await decodeTextFile(name, bytes, declaredCodePage(bytes, start));
    if (!isBinary(text.slice(0, 4096))) return text;
  } catch (cause) {
    if (!(cause instanceof BadInput)) throw cause;
    if (!isBinary(start)) throw new BadInput(cause.code, cause.message, { remedy: 'Save the file as UTF-8.', cause });
  }
  throw unsupported(`${name} is not a text file.`);
}

/** A page often keeps its old declaration when it is saved again, so valid UTF-8 overrules it. */
function declaredCodePage(bytes: Buffer, start: string): string | undefined {
  const declared = /<(?:meta[^>]+charset|\?xml[^>]+encoding) *= *["']?([\w-]+)/i.exec(start)?.[1];
  return declared === undefined || isUtf8(bytes) || /^(?:utf|iso-8859-1$|latin1$|us-ascii$)/i.test(declared)
    ? undefined
    : declared;
}

function unsupported(message: string): BadInput {
  return new BadInput('unsupported_document', message, {
    remedy: 'Save it as Markdown, text, HTML, PDF or DOCX, with no password.',
    status: 415,
  });
}
