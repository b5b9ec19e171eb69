import type { Block, Outline } from './sections.js';

const MARKED = /^(#{1,6}) +(\S.*)(?:\n|$)/;
const UNDERLINED = /^(\S.{0,100})\n(?:(={3,})|-{3,}) *(?:\n|$)/;

/** A heading is a line that is underlined or starts with `#`. A form feed starts a page. */
export function outlineText(source: string): Outline {
  const pages = source.split('\f');
  const blocks = pages.flatMap((text, index) =>
    text
      .split(/\n(?:[ \t]*\n)+/)
      .flatMap((paragraph) => blocksOf(paragraph.trim()))
      .map((block) => ({ ...block, page: pages.length > 1 ? index + 1 : 0 })),
  );
  return { blocks };
}

function blocksOf(paragraph: string): Block[] {
  const marked = MARKED.exec(paragraph);
  if (marked) return [{ text: marked[2] ?? '', level: marked[1]?.length }, { text: paragraph.slice(marked[0].length) }];
  const underlined = UNDERLINED.exec(paragraph);
  if (!underlined) return [{ text: paragraph }];
  return [{ text: underlined[1] ?? '', level: underlined[2] ? 1 : 2 }, { text: paragraph.slice(underlined[0].length) }];
}
