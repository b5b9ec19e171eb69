const CACHE_SIZE = 1000;
const cache = new Map<string, RegExp>();

// Scripts written without spaces have no word edges to look for.
const WORD_CHARACTER = String.raw`[[\p{L}\p{M}\p{N}]--[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{scx=Thai}]]`;
const STARTS_AS_WORD = new RegExp(`^${WORD_CHARACTER}`, 'v');
const ENDS_AS_WORD = new RegExp(`${WORD_CHARACTER}$`, 'v');

const escaped = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`;

/** Takes CEL's spelling of a pattern too: flags in front, as in `(?i)gas`, and a backslash before any symbol. */
export function regexOf(pattern: string): RegExp {
  return cached(`regex ${pattern}`, () => {
    const [prefix = '', flags = ''] = /^\(\?([ims]+)\)/.exec(pattern) ?? [];
    const body = pattern.slice(prefix.length).replace(/\\([^a-zA-Z0-9])/gu, (_all, symbol: string) => escaped(symbol));
    return new RegExp(body, `${flags}u`);
  });
}

/** Whether `text` holds one of the phrases as whole words, in any letter case and spacing. */
export function mentions(text: string, phrases: string[]): boolean {
  const regex = cached(`phrases ${JSON.stringify(phrases)}`, () => {
    const choices = phrases.map((phrase) => phrase.trim()).filter(Boolean);
    return new RegExp(choices.map(wholeWords).join('|') || '(?!)', 'iv');
  });
  return regex.test(text.normalize('NFC'));
}

function wholeWords(phrase: string): string {
  const words = phrase.split(/\s+/).map((word) => [...word].map(escaped).join(''));
  const before = STARTS_AS_WORD.test(phrase) ? `(?<!${WORD_CHARACTER})` : '';
  const after = ENDS_AS_WORD.test(phrase) ? `(?!${WORD_CHARACTER})` : '';
  return before + words.join(String.raw`\s+`) + after;
}

function cached(key: string, compile: () => RegExp): RegExp {
  let regex = cache.get(key);
  if (!regex) {
    // Patterns can come from payloads, so their number has no bound.
    if (cache.size >= CACHE_SIZE) cache.clear();
    cache.set(key, (regex = compile()));
  }
  return regex;
}
