import { isRule, type Line } from './lines.js';
import { BOILERPLATE, FIRST_PERSON, LEGAL_CLAUSES, THIS_MESSAGE } from './phrases.js';

const MAX_LENGTH = 3000;
const HEADING =
  /^\W{0,5}(?:disclaimer|confidential|important(?: notice)?|(?:legal )?notice|aviso legal|hinweis)\W{0,5}$/i;

/** The lines without legal footers. A footer runs from its first line to the end of that paragraph. */
export function withoutFooters(lines: Line[]): Line[] {
  const kept: Line[] = [];
  let previous: Line | undefined;
  let inFooter = false;
  for (const paragraph of paragraphsOf(lines)) {
    // What follows "The letter says:" is cited on purpose.
    const cited = previous !== undefined && /[:：]$/.test(previous.text) && !HEADING.test(previous.text);
    const start: number = cited ? -1 : footerStart(paragraph, previous === undefined, inFooter);
    kept.push(...(start === -1 ? paragraph : paragraph.slice(0, start)));
    if (start !== -1) {
      while (kept.length > 1 && isFrame(kept.at(-1)!)) kept.pop();
      kept.push({ raw: '', text: '', quoted: false, code: false });
    }
    inFooter = start !== -1;
    previous = paragraph.findLast(({ text }) => text !== '') ?? previous;
  }
  return kept;
}

const isFrame = (line: Line): boolean => line.text === '' || isRule(line) || HEADING.test(line.text);

/** Each paragraph with the blank lines below it. */
function paragraphsOf(lines: Line[]): Line[][] {
  const paragraphs: Line[][] = [];
  for (const [at, line] of lines.entries()) {
    if (at === 0 || (line.text !== '' && lines[at - 1]!.text === '')) paragraphs.push([]);
    paragraphs.at(-1)!.push(line);
  }
  return paragraphs;
}

/** The opening paragraph is most likely the message, so it takes one clause more, and a footer's next paragraph one less. */
function footerStart(paragraph: Line[], opensMail: boolean, followsFooter: boolean): number {
  if (paragraph.some(({ code, quoted }) => code || quoted)) return -1;
  const opening = paragraph.findIndex(({ text }) => BOILERPLATE.test(text) || THIS_MESSAGE.test(text.slice(0, 100)));
  const start = followsFooter ? 0 : opening;
  if (start === -1 || /[:：]$/.test(paragraph[start - 1]?.text ?? '')) return -1;
  const text = paragraph
    .slice(start)
    .map(({ raw }) => raw.trim())
    .join(' ');
  if (text.length > MAX_LENGTH || FIRST_PERSON.test(text)) return -1;
  const first = opensMail && start === 0;
  if (!first && BOILERPLATE.test(paragraph[start]!.text)) return start;
  const clauses = LEGAL_CLAUSES.filter((clause) => clause.test(text)).length;
  return clauses >= (first ? 3 : followsFooter && opening !== -1 ? 1 : 2) ? start : -1;
}
