export interface Section {
  /** The path of headings, such as "Returns > Damaged goods"; empty before the first. */
  heading: string;
  text: string;
  /** From 1, or 0 in a format that has no pages. */
  page: number;
}

export interface Document {
  title: string;
  sections: Section[];
}

/** A heading, whose `level` is 1 for the highest, or a paragraph. */
export interface Block {
  text: string;
  level?: number | undefined;
  page?: number;
}

/** What each format's parser gives. */
export interface Outline {
  title?: string | undefined;
  blocks: Block[];
}

export const collapseWhitespace = (text: string): string => text.replace(/\s+/g, ' ').trim();

/** Gathers paragraphs under their headings. A section ends with its page, so that a citation names the right one. */
export function sectionsOf(blocks: Block[]): Section[] {
  const sections: Section[] = [];
  let path: Block[] = [];
  let current: Section | undefined;
  for (const [index, block] of blocks.entries()) {
    const { level, text, page = 0 } = block;
    if (level !== undefined) {
      path = [...path.filter((above) => (above.level ?? 0) < level), block];
      current = undefined;
      // A heading with nothing under it becomes a section of its own, so that its words can be found.
      const next = blocks[index + 1];
      if (next && (next.level === undefined || next.level > level)) continue;
    }
    if (current?.page === page) current.text += `\n\n${text}`;
    else
      sections.push(
        (current = { heading: path.map((above) => collapseWhitespace(above.text)).join(' > '), text, page }),
      );
  }
  return sections;
}
