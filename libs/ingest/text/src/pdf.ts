import { BadInput } from '#platform/core';
import { extractTextItems, getDocumentProxy, getMeta, type StructuredTextItem } from 'unpdf';
import { collapseWhitespace, type Block, type Outline } from './sections.js';

const HEADING_SCALE = 1.12;
const MAX_HEADING_LENGTH = 150;
/** Lines further apart than this many times their size are in different paragraphs. */
const PARAGRAPH_GAP = 1.7;
/** What programs write as the title when the author gave none. */
const NO_TITLE = /^(?:untitled|microsoft word - |about:blank)|\.\w{3,4}$/i;
/** An entry in a table of contents, which a search would find in place of its section. */
const CONTENTS_ENTRY = /(?:\. ?){8} ?\d{1,4}$/;
const BARE_NUMBER = /^\d+$/;

interface Line {
  text: string;
  size: number;
  y: number;
  page: number;
}

/** A PDF marks no headings, so lines in larger type than the body are taken for them. */
export async function outlinePdf(name: string, bytes: Buffer): Promise<Outline> {
  const { title, pages } = await extract(name, bytes);
  const lines = withoutHeadersAndFooters(pages.map((items, index) => linesOf(items, index + 1))).filter(
    ({ text }) => !CONTENTS_ENTRY.test(text),
  );
  if (lines.length === 0) {
    throw new BadInput('scanned_pdf', `${name} has no text, only pictures of its pages, as a scan does.`, {
      remedy: 'Run it through text recognition (OCR), or add the document that it was printed from.',
    });
  }
  return { title: title && !NO_TITLE.test(title) ? title : undefined, blocks: blocksOf(lines) };
}

async function extract(name: string, bytes: Buffer): Promise<{ title?: string; pages: StructuredTextItem[][] }> {
  try {
    // PDF.js takes over the memory it is given, so it gets a copy.
    const pdf = await getDocumentProxy(new Uint8Array(bytes), { verbosity: 0 });
    try {
      return { title: (await getMeta(pdf)).info.Title, pages: (await extractTextItems(pdf)).items };
    } finally {
      await pdf.loadingTask.destroy();
    }
  } catch (cause) {
    if ((cause as Error).name === 'PasswordException') {
      throw new BadInput('encrypted_document', `${name} is encrypted.`, { remedy: 'Save a copy with no password.' });
    }
    throw new BadInput('unreadable_document', `${name} is damaged, or is not a PDF.`, {
      remedy: 'Export it again.',
      cause,
    });
  }
}

function linesOf(items: StructuredTextItem[], page: number): Line[] {
  const lines: Line[] = [];
  let line: Line | undefined;
  for (const { str, fontSize, y, hasEOL } of items) {
    const size = Math.round(fontSize * 2) / 2;
    if (str.trim() !== '') {
      if (!line || Math.abs(y - line.y) > Math.max(size, line.size)) lines.push((line = { text: '', size, y, page }));
      // The size of the longer part, so that a large initial or a footnote mark does not count.
      if (str.length > line.text.length) line.size = size;
    }
    if (line) line.text += str;
    if (hasEOL) line = undefined;
  }
  return lines.map((each) => ({ ...each, text: collapseWhitespace(each.text) }));
}

/** Drops the page numbers, headers and footers that stand at the top or bottom of many pages. */
function withoutHeadersAndFooters(pages: Line[][]): Line[] {
  const edges = pages.flatMap((lines) => {
    const byHeight = lines.toSorted((a, b) => a.y - b.y);
    return lines.length < 3 ? [] : [...byHeight.slice(0, 1), ...byHeight.slice(-1)];
  });
  const alike = Map.groupBy(edges, ({ text, y, page }) => `${Math.round(y)} ${withoutPageNumber(text, page)}`);
  const running = [...alike.values()].filter(
    (group) => group.length >= 3 && (group.length > pages.length / 3 || BARE_NUMBER.test(group[0]?.text ?? '')),
  );
  const dropped = new Set(running.flat());
  return pages.flat().filter((line) => !dropped.has(line));
}

/** Front matter may shift the printed numbers, so a bare one is compared by its distance from the true page. */
function withoutPageNumber(text: string, page: number): string {
  return BARE_NUMBER.test(text) ? `#${page - Number(text)}` : text.replace(String(page), '#');
}

function blocksOf(lines: Line[]): Block[] {
  const amounts = new Map<number, number>();
  for (const { size, text } of lines) amounts.set(size, (amounts.get(size) ?? 0) + text.length);
  const bodySize = [...amounts].sort((a, b) => b[1] - a[1])[0]?.[0] ?? 0;
  const headingSizes = [...amounts.keys()].filter((size) => size >= bodySize * HEADING_SCALE).sort((a, b) => b - a);

  const paragraphs: Line[] = [];
  for (const line of lines) {
    const last = paragraphs.at(-1);
    const follows = last?.page === line.page && Math.abs(last.y - line.y) <= line.size * PARAGRAPH_GAP;
    if (last?.size === line.size && follows) Object.assign(last, { text: `${last.text}\n${line.text}`, y: line.y });
    else paragraphs.push({ ...line });
  }
  return paragraphs.map(({ text, size, page }) => {
    const isHeading = headingSizes.includes(size) && text.length <= MAX_HEADING_LENGTH;
    return { text, page, level: isHeading ? headingSizes.indexOf(size) + 1 : undefined };
  });
}
