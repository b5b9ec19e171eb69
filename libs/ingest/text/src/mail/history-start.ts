import { ADDRESS, nextFilled, type Line } from './lines.js';
import { QUOTE_START } from './mail-html.js';
import { FORWARDED_MESSAGE, HEADERS, ON_DATE, ORIGINAL_MESSAGE, REPLY_ABOVE, WROTE } from './phrases.js';

const CLOCK = /\d[:h.：]\d\d(?![\d.])/;
const DATE = /(?<!\d)(?:19|20)\d\d(?!\d)|\d[./-]\d\d?[./-]\d\d/;
/** Gmail and Yandex use no verb in some languages: "2026年3月2日(月) 9:12 Mira <mira@example.test>:". */
const ENDS_WITH_ADDRESS = /[>\]] ?[:：]$/;
const DECORATION = /^[-_=#*—–:： ]+|[-_=#*—–:： ]+$/g;

/** The lines with which a mail client introduces an earlier message. */
export interface HistoryStart {
  /** The index of the line after them. */
  end: number;
  forward?: boolean;
  subject?: string | undefined;
}

export function historyStartAt(lines: Line[], at: number): HistoryStart | undefined {
  const line = lines[at];
  if (!line || line.code || line.text === '') return undefined;
  return markerAt(line, at) ?? headerBlockAt(lines, at) ?? attributionAt(lines, at);
}

function markerAt({ text }: Line, at: number): HistoryStart | undefined {
  if (text.length > 150) return undefined;
  const bare = text.replace(DECORATION, '');
  if (bare !== text && FORWARDED_MESSAGE.test(bare)) return { end: at + 1, forward: true };
  // "Original message:" with no dashes is how a person introduces the error that they saw.
  const original = /^[-_=—]/.test(text) && ORIGINAL_MESSAGE.test(bare);
  return original || text === QUOTE_START || REPLY_ABOVE.test(bare) ? { end: at + 1 } : undefined;
}

/** "From:" above "Sent:", or with two more kinds of header. A journey has From, To and Date too, but no subject or address. */
function headerBlockAt(lines: Line[], start: number): HistoryStart | undefined {
  const found = new Map<string, string>();
  let [end, strays] = [start, 0];
  for (let at = start, count = 0; at < lines.length && count < 12; at = nextFilled(lines, at + 1), count++) {
    const { text } = lines[at]!;
    const [kind, name] = Object.entries(HEADERS).find(([, header]) => header.test(text)) ?? [];
    if (kind && name && (kind === 'to' || !found.has(kind))) {
      found.set(kind, text.replace(name, '').trim());
      end = at + 1;
    } else if (found.size === 0 || at > end + strays || ++strays > 2) break;
  }
  const [from, subject] = [found.get('from'), found.get('subject')];
  if (from === undefined || subject?.startsWith('[PATCH')) return undefined;
  if (/^\W*sent\W*:/i.test(lines[start + 1]?.text ?? '')) return { end, subject };
  if (found.size < 3) return undefined;
  return subject !== undefined || ADDRESS.test(from) ? { end, subject } : undefined;
}

/** "On Monday at 9:12, Mira wrote:", which a client may have wrapped over up to three lines. */
function attributionAt(lines: Line[], start: number): HistoryStart | undefined {
  let text = '';
  for (let at = start; at < start + 3 && lines[at]?.text; at++) {
    text = `${text} ${lines[at]!.text}`.trim();
    if (/(?:[:：]|wrote -*)$/.test(text)) {
      const aboveQuote = lines[start]!.quoted || lines[nextFilled(lines, at + 1)]?.quoted === true;
      // If the last line is a whole attribution, those above it are the writer's own.
      if (at > start && opensWithDate(lines[at]!.text) && ON_DATE.test(lines[at]!.text)) return undefined;
      return isAttribution(text, aboveQuote) ? { end: at + 1 } : undefined;
    }
    const wraps =
      opensWithDate(text) ||
      (/>/.test(text) && ADDRESS.test(text) && DATE.test(text)) ||
      (ON_DATE.test(text) && /^<\S+@/.test(lines[at + 1]?.text ?? ''));
    if (!wraps || /[a-z]{4}[.!?]$|[。！？]$/.test(text)) return undefined;
  }
  return undefined;
}

function opensWithDate(text: string): boolean {
  return DATE.test(text.slice(0, 45)) && (ON_DATE.test(text) || /^(?:\S{1,9}[.,] |\S{2,3} )?\d/.test(text));
}

/** With no quote marks below it, it takes more to tell an attribution from "On 3 May the bank wrote:". */
function isAttribution(text: string, aboveQuote: boolean): boolean {
  const [wrote, date, clock, address] = [WROTE, DATE, CLOCK, ADDRESS].map((part) => part.test(text));
  if (text.length > 300) return false;
  if (date && address && ENDS_WITH_ADDRESS.test(text) && (aboveQuote || (clock && opensWithDate(text)))) return true;
  if (!wrote) return aboveQuote && Boolean(clock) && /^\d{4}年/.test(text);
  if (aboveQuote) return Boolean(date || clock || address) || /^(?:\p{Lu}\S* ){1,4}(?:a |ha )?\S+ ?:$/u.test(text);
  if (address) return Boolean(date);
  if (date && /^On [A-Z][a-z]+, .*, \p{Lu}[^,]* wrote:$/u.test(text)) return true;
  return Boolean(date && clock) && (ON_DATE.test(text) || /^-|[年月]/.test(text));
}
