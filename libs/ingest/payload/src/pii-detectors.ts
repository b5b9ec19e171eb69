/** Finds personal data in text. Every repeat in these patterns is bounded, so a search takes linear time. */

export interface PiiDetector {
  kind: 'email' | 'phone' | 'card';
  pattern: RegExp;
  /** `before` is the text just ahead of the match or, at the start of a value, the field's name. */
  accepts(match: string, before: string): boolean;
  /** One form for all spellings of the same data. */
  normalise(match: string): string;
}

const digitsOf = (text: string): string => text.replace(/\D/g, '');

// Latin, Greek and Cyrillic only: in a script with no spaces the words around an address would go with it.
const LETTER = String.raw`a-z\u00C0-\u024F\u0370-\u052F`;
const LOCAL = String.raw`[${LETTER}\d_.+-]`;
const AT = /(?:@|%40|&#0?64;|&#x40;)/;
const EMAIL = new RegExp(
  String.raw`(?<!${LOCAL})${LOCAL}{1,256}(?:'${LOCAL}{1,64})?${AT.source}(?:[${LETTER}\d-]{1,63}\.){1,8}[${LETTER}]{2,24}`,
  'gi',
);

const NAMED_AS_REFERENCE =
  /(?:\b(?:order|invoice|tracking|ref|reference|serial|sku|imei|ticket|transaction|rma|id)(?: ?(?:number|no|nr))?(?: is)?[ .:#]{0,4}|#)$/i;
const NAMED_AS_CARD = /\b(?:card|visa|mastercard|amex|cc|pan)\b\D{0,12}$/i;
const NAMED_AS_PHONE =
  /\b(?:(?:tele|cell)?phones?|tel|telefon|mobile|cell|fax|whatsapp|msisdn|(?:call|ring|text|reach) (?:me|us)(?: back)?|call|my number)(?: ?(?:number|no|nr))?(?: (?:is|at|on))?[ .:#]{0,4}$/i;

const CARD_ISSUER_RANGES =
  /^(?:4\d{15}|4\d{18}|5[0-8]\d{14}|2[2-7]\d{14}|3[47]\d{13}|3[0689]\d{12}|35\d{14}|6\d{15}|62\d{15,17})$/;
const DATE_START = /^(?:\d\d?[./-]\d\d?[./-]\d{4}|\d{4}([./-])\d\d?\1\d\d?|\d\d?[./-]\d\d?[./-]\d\d(?![./-]))(?!\d)/;
const AMOUNT = /^\+?(?:\d+\.\d{1,8}|\d{1,3}(?:\.\d{3}){1,3})$/;

function passesLuhn(digits: string): boolean {
  let sum = 0;
  for (let place = 0; place < digits.length; place++) {
    const value = Number(digits[digits.length - 1 - place]) * (1 + (place % 2));
    sum += value > 9 ? value - 9 : value;
  }
  return sum % 10 === 0;
}

/** Digits that are not the middle of a longer number, a code or a time of day. */
function withNumberBoundaries(source: string): RegExp {
  return new RegExp(String.raw`(?<![\w+$€£]|\w-|\d[.:])(?:${source})(?!\w|[.:-]\d)`, 'g');
}

function card(source: string): PiiDetector {
  return {
    kind: 'card',
    pattern: withNumberBoundaries(source),
    accepts: (match, before) =>
      CARD_ISSUER_RANGES.test(digitsOf(match)) &&
      passesLuhn(digitsOf(match)) &&
      (NAMED_AS_CARD.test(before) || !NAMED_AS_REFERENCE.test(before)),
    normalise: digitsOf,
  };
}

function phone(source: string, accepts: PiiDetector['accepts']): PiiDetector {
  return {
    kind: 'phone',
    pattern: withNumberBoundaries(source),
    accepts: (match, before) => accepts(match, before) && !AMOUNT.test(match) && !DATE_START.test(match),
    normalise: digitsOf,
  };
}

const isNoReference = (_match: string, before: string): boolean =>
  NAMED_AS_PHONE.test(before) || !NAMED_AS_REFERENCE.test(before);

export const PII_DETECTORS: PiiDetector[] = [
  {
    kind: 'email',
    pattern: EMAIL,
    accepts: (match) => !/\.(?:png|jpe?g|gif|svg|webp)$/i.test(match),
    normalise: (match) => match.toLowerCase().replace(AT, '@'),
  },
  card(String.raw`[2-6]\d{3}(?:[ \xA0-]\d{4}){3}[ \xA0-]\d{3}`),
  card(String.raw`[2-6]\d{3}(?:\d{10,15}|(?:[ \xA0.-]{1,2}\d{4}){3}|[ \xA0-]\d{6}[ \xA0-]\d{4,5})`),
  // With a country code; in North American groups; in groups after a trunk 0; and bare, if called a phone number.
  phone(String.raw`\+[1-9](?:[ \xA0.()/-]{0,3}\d){7,14}`, () => true),
  phone(String.raw`(?:1[ .-])?(?:\([2-9]\d\d\)[ \xA0-]?|[2-9]\d\d[ \xA0.-])\d{3}[ \xA0.-]\d{4}`, isNoReference),
  phone(
    String.raw`(?<!\d )(?:\(0[1-9]\d{0,3}\)[ \xA0]?|0[1-9]\d{0,3}[ \xA0./-])\d(?:[ \xA0.-]?\d){5,8}`,
    (match, before) => {
      return digitsOf(match).length >= 10 && isNoReference(match, before);
    },
  ),
  phone(String.raw`(?:\(\d|\d)(?:[ \xA0.()/-]{0,2}\d){6,14}`, (_match, before) => NAMED_AS_PHONE.test(before)),
];
