import { historyStartAt } from './history-start.js';
import { isBlank, nextFilled, type Line } from './lines.js';
import { FIRST_PERSON } from './phrases.js';

export interface SplitMail {
  own: Line[];
  /** The earlier messages, less one level of quote marks. */
  history: string[];
  /** The client marked the history as a forwarded message. */
  forward: boolean;
  /** The history has no quote marks, so it runs to the end of the mail. */
  toEnd: boolean;
}

/** Separates the writer's lines from the earlier messages above, below or between them. */
export function splitHistory(lines: Line[]): SplitMail {
  const mail: SplitMail = { own: [], history: [], forward: false, toEnd: false };
  const unattributed = unattributedQuoteStart(lines);
  let quoting = false;
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at]!;
    quoting ||= at === unattributed;
    if (mail.toEnd || (quoting && line.quoted)) {
      mail.history.push(mail.toEnd ? line.raw : line.raw.replace(/^ *> ?/, ''));
      continue;
    }
    let start = historyStartAt(lines, at);
    if (!start) {
      mail.own.push(line);
      continue;
    }
    // Introductions come in runs, such as "Original Message" above a header block.
    for (; start; start = historyStartAt(lines, nextFilled(lines, at + 1))) {
      mail.forward ||= start.forward === true && !quoting;
      if (start.subject) mail.history.push(start.subject, '');
      at = start.end - 1;
    }
    if (line.quoted || lines[nextFilled(lines, at + 1)]?.quoted) quoting = true;
    else mail.toEnd = true;
  }
  return mail;
}

/**
 * A quote with no attribution is usually Markdown, and part of the report. It counts as history only if it ends the
 * text, follows a finished sentence or a name rather than "It says:", and is in a person's voice.
 */
function unattributedQuoteStart(lines: Line[]): number | undefined {
  const last = lines.findLastIndex((line) => !line.quoted && !isBlank(line));
  const quote = lines.slice(last + 1).filter(({ text }) => text !== '');
  if (last === -1 || quote.length < 2 || /[:：]$/.test(lines[last]!.text)) return undefined;
  const isProse = ({ text }: Line): boolean => !/[{}=$\\`]|\w[.:/_]\w+[.:/_(]|error|exception/i.test(text);
  const personal = quote.every(isProse) && quote.some(({ text }) => FIRST_PERSON.test(text));
  return personal ? last + 1 : undefined;
}
