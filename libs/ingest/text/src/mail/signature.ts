import { ADDRESS, isRule, nextFilled, type Line } from './lines.js';
import { CLOSING, SENT_FROM, THANKS } from './phrases.js';

const MAX_LINES = 15;
const NAME =
  /^[-–~]{0,2} ?(?:\p{Lu}[\p{Ll}'’.-]*(?:\p{Lu}\p{Ll}+)?)(?: (?:\p{Lu}[\p{L}'’.-]*|v[ao]n|de[lnr]?|d[aio]s?|la)){0,4}(?: ?[,|(].*)?$|^[\p{sc=Han}\p{sc=Katakana}ー]{2,14}(?: \p{sc=Han}{1,8}){0,2}$/u;
const PHONE =
  /^(?:tel|phone|mobil|cell|fax|tlf|puh|тел|电话|手机|電話|[tmp][.:] ?)\D{0,12}(?:[\d(][\d ()./-]{6}|\[phone)|(?:^| )\+\d[\d ()./-]{7}|^\[phone/i;
const LINK = /<?(?:https?:\/\/|www\.|mailto:|cid:)\S+|\S+@\S+/g;
/** Code, a list, a diff, a log line or a heading. */
const TECHNICAL =
  /[{}=;`\\$]|\w\(|^(?:[-+*#] |--|@@|\d+[.)] |h\d\. )|:$|\d:\d\d:\d\d|error|exception|\b(?:select|create|insert|update|alter|drop|delete) /i;
const POSTSCRIPT = /^(?:p\.? ?){1,2}s\b|^追伸/i;

/** The lines without closings, the names and addresses below them, and "Sent from my phone". */
export function withoutSignatures(lines: Line[]): Line[] {
  const kept = lines.filter(({ text, code, quoted }) => code || quoted || !SENT_FROM.test(text));
  const result: Line[] = [];
  for (let at = 0; at < kept.length; at++) {
    const end = signatureEnd(kept, at);
    if (end === undefined) result.push(kept[at]!);
    else at = end - 1;
  }
  return result;
}

/** The index of the line after the signature that starts at `start`, if one does. */
function signatureEnd(lines: Line[], start: number): number | undefined {
  const line = lines[start]!;
  if (line.text === '' || line.code || line.quoted) return undefined;
  const closing = closingOf(line.text);
  const apart = start > 0 && lines[start - 1]!.text === '';
  if (!closing && !isRule(line) && !(apart && NAME.test(line.text))) return undefined;
  const rest = closing?.name;

  // The standard delimiter keeps its space. Below it, a sentence is a motto rather than a message.
  const standard = line.raw === '-- ';
  const block: string[] = [];
  let end = nextFilled(lines, start + 1);
  for (; end < lines.length && block.length < MAX_LINES; end = nextFilled(lines, end + 1)) {
    const { text, code, quoted } = lines[end]!;
    const below = text.replace(LINK, '').trim();
    if (isRule(lines[end]!)) continue;
    if (code || quoted || POSTSCRIPT.test(text) || (TECHNICAL.test(below) && below === text)) break;
    const mayBeLowerCase = block.length === 0 && !below.includes(' ');
    const closes = closingOf(text) !== undefined;
    if (
      !(standard && block.length > 0) &&
      !closes &&
      !mayBeLowerCase &&
      isSentence(below, lines[end - 1]!.text === '' ? 3 : 5)
    )
      break;
    block.push(text);
  }
  const [first = ''] = block;
  const last = end >= lines.length || POSTSCRIPT.test(lines[end]!.text);
  const named =
    NAME.test(rest || first) ||
    (line.text.endsWith(',') && /^\p{Ll}+$/u.test(first)) ||
    closingOf(first)?.formal === true;
  const phone = block.some((text) => PHONE.test(text));

  if (closing?.formal) return named || last ? end : undefined;
  // A few Chinese or Japanese characters after "Thanks" may as well be the message.
  if (closing) return named && last && ((start > 0 && !rest) || /\p{Lu}/u.test(rest || first)) ? end : undefined;
  if (start === 0 || !last) return undefined;
  if (line.text === '--') return named || standard || phone ? end : undefined;
  const address = block.some((text) => ADDRESS.test(text));
  if (isRule(line)) return named && (phone || address) ? end : undefined;
  return phone && line.text.includes(' ') && block.length > 1 ? end : undefined;
}

/** A line that holds a closing and at most a name. */
function closingOf(text: string): { formal: boolean; name: string | undefined } | undefined {
  // Some write it in two languages: "Med venlig hilsen / Best regards".
  const formal = CLOSING.exec(text) ?? CLOSING.exec(text.replace(/ ?[/|][^/|]{4,40}$/, ''));
  const [line, name] = formal ?? THANKS.exec(text) ?? [];
  if (!line || (name && (!NAME.test(name) || isSentence(name, 2)))) return undefined;
  return { formal: formal !== null, name };
}

/** Names, titles and addresses are short, start with a capital, and do not end like a sentence. */
function isSentence(text: string, lowerCaseWords: number): boolean {
  if (PHONE.test(text)) return false;
  if (/[。？！，]|ます$|です$|了$|[?!]$/.test(text) || text.length > 120) return true;
  const lowerCase = text.match(/(?:^| )\p{Ll}{2,}/gu)?.length ?? 0;
  return lowerCase >= (/^\p{Ll}|(?: \p{Ll}+|\d)\.$/u.test(text) ? 2 : lowerCaseWords);
}
