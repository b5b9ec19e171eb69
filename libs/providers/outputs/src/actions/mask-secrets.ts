import { MASK } from './http-request.js';

/** A run of this many characters of a secret is masked too, since a receiver may quote only a part. */
const MIN_FRAGMENT = 8;

/** Hides secrets in a receiver's reply, also where it has escaped them for a URL, JSON or HTML. */
export function maskSecrets(text: string, secrets: string[]): string {
  const fragments = secrets.flatMap((secret) => {
    const length = Math.min(MIN_FRAGMENT, secret.length);
    return Array.from({ length: secret.length - length + 1 }, (_, start) => secret.slice(start, start + length));
  });
  const hidden = new Uint8Array(text.length);
  for (const fragment of new Set(fragments)) {
    // The lookahead finds matches that overlap.
    for (const match of text.matchAll(new RegExp(`(?=(${[...fragment].map(spellingsOf).join('')}))`, 'gi')))
      hidden.fill(1, match.index, match.index + match[1]!.length);
  }
  return text.replace(/[^]/g, (character, index: number) =>
    !hidden[index] ? character : hidden[index - 1] ? '' : MASK,
  );
}

function spellingsOf(character: string): string {
  if (/[a-z0-9]/i.test(character)) return character;
  const hex = character.charCodeAt(0).toString(16).padStart(2, '0');
  return String.raw`(?:%(?:25)?${hex}|\\{1,3}u00${hex}|&#?\w{2,6};|\\{0,3}\x${hex}|[ +])`;
}
