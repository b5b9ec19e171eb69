/** No client writes a longer attribution, header or closing, and the bound keeps every pattern fast. */
const MAX_LENGTH = 400;
const QUOTE_MARKS = /^ {0,3}(?:> ?){1,20}/;
const FENCE = /^ {0,8}(?:```|~~~(?!~)|\{code[:}]|\{noformat\})/;
const CLOSES_ITSELF = /.(?:```|\{code\}|\{noformat\})$/;

export interface Line {
  raw: string;
  /** Without quote marks and spare spaces, and cut to a bounded length. */
  text: string;
  quoted: boolean;
  /** Inside a Markdown or Jira code block, where nothing is taken for a part of a mail. */
  code: boolean;
}

export function parseLines(lines: string[]): Line[] {
  let fenced = false;
  return lines.map((raw) => {
    const marks = QUOTE_MARKS.exec(raw)?.[0].length ?? 0;
    const text = raw
      .slice(marks, marks + MAX_LENGTH)
      .replace(/[\s\u200B\u200E\u200F\u202A-\u202E]+/g, ' ')
      .trim();
    const fence = marks === 0 && FENCE.test(text);
    const code = fenced || fence;
    if (fence && !CLOSES_ITSELF.test(text.slice(1))) fenced = !fenced;
    else if (fenced && CLOSES_ITSELF.test(text)) fenced = false;
    return { raw, text, quoted: marks > 0 && !code, code };
  });
}

export const isBlank = ({ text, quoted }: Line): boolean => text === '' && !quoted;

/** A line of dashes, underscores or the like. */
export const isRule = ({ text }: Line): boolean => /^[-_=*~—–─━＝#]{2,}$/.test(text);

/** The index of the first line from `start` on that holds text, or the number of lines. */
export function nextFilled(lines: Line[], start: number): number {
  let at = start;
  while (lines[at]?.text === '') at++;
  return at;
}

/** An e-mail address, or what redaction leaves of one. */
export const ADDRESS = /[\w.+-]@[\w-]+\.\w|\[email[:\]]/;
