import { isHtml } from '../html-to-text.js';
import { withoutFooters } from './footer.js';
import { isRule, parseLines, type Line } from './lines.js';
import { mailHtmlToLines, QUOTE_START } from './mail-html.js';
import { FORWARD_SUBJECT, SEE_BELOW } from './phrases.js';
import { withoutSignatures } from './signature.js';
import { splitHistory } from './split-history.js';

/** Only so many lines are examined, which bounds the time that a huge text takes. */
const MAX_LINES = 2000;
const MAX_FORWARDS = 4;
/** A note above a forward is no message of its own up to the first length, or up to the second if it says "see below". */
const [SHORT_NOTE, POINTING_NOTE] = [100, 200];
/** Some help desks deliver a mail as one line. */
const RUN_IN_ATTRIBUTION =
  /(?<=[^\s>]) {1,9}(On (?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[^\n<]{8,120}<[^\n>]{3,100}> {0,3}wrote:) /;

export const isForwardSubject = (text: string): boolean => FORWARD_SUBJECT.test(text);

/**
 * What the writer of a plain or HTML mail wrote, as plain text: no quoted replies, signature or legal footer. It is
 * empty if there is nothing else, and undefined if there is nothing to leave out.
 * @param forward The mail's subject says that it is a forward.
 */
export function ownWords(mail: string, forward = false): string | undefined {
  const lines = isHtml(mail.trim())
    ? mailHtmlToLines(mail)
    : mail.replace(RUN_IN_ATTRIBUTION, '\n$1\n').split(/\r\n?|\n/);
  const own = ownLines(lines, forward, MAX_FORWARDS);
  return own
    ?.filter((line) => !line.includes(QUOTE_START))
    .join('\n')
    .replace(/\n{3,}/g, '\n\n')
    .trim();
}

function ownLines(source: string[], isForward: boolean, forwardsLeft: number): string[] | undefined {
  const lines = parseLines(source.slice(0, MAX_LINES));
  const { own, history, forward, toEnd } = splitHistory(lines);
  if (own.length < lines.length) while (own.length > 0 && (own.at(-1)!.text === '' || isRule(own.at(-1)!))) own.pop();
  const note = withoutSignatures(withoutFooters(own));
  if (note.length === lines.length && note.every((line, at) => line === lines[at])) return undefined;

  const unread = source.slice(MAX_LINES);
  const kept = note.map(({ raw }) => raw);
  if (history.length === 0 || !pointsToHistory(note, forward || isForward)) {
    return toEnd ? kept : kept.concat(lines.at(-1)?.quoted ? unread.filter((line) => !line.startsWith('>')) : unread);
  }
  const earlier = history.concat(unread);
  return kept.concat('', (forwardsLeft > 0 && ownLines(earlier, false, forwardsLeft - 1)) || earlier);
}

/** Whether the message lies in the history, because the writer added nothing or only a note. */
function pointsToHistory(note: Line[], forward: boolean): boolean {
  const text = note
    .map((line) => line.text)
    .join(' ')
    .trim();
  if (!/\p{L}/u.test(text) || (forward && text.length <= SHORT_NOTE)) return true;
  return text.length <= (forward ? POINTING_NOTE : SHORT_NOTE) && (SEE_BELOW.test(text) || /[:：,]$/.test(text));
}
