/** An ideograph or a symbol such as an emoji is a word by itself. A silent character neither counts nor splits a word. */
export const CharClass = { Gap: 1, Letter: 2, Digit: 3, Word: 4, Silent: 5 } as const;

const basicPlane = new Uint8Array(0x10000);

export function charClassOf(code: number): number {
  return code > 0xffff ? classify(code) : (basicPlane[code] ||= classify(code));
}

function classify(code: number): number {
  const character = String.fromCodePoint(code);
  if (/['’\p{Default_Ignorable_Code_Point}]/u.test(character)) return CharClass.Silent;
  if (/[\p{Ideographic}\p{So}\p{Sc}]/u.test(character)) return CharClass.Word;
  if (/\p{N}/u.test(character)) return CharClass.Digit;
  return /[\p{L}\p{M}]/u.test(character) ? CharClass.Letter : CharClass.Gap;
}

/** Letter case and compatibility forms, such as full-width digits, do not count. */
export function normaliseText(text: string): string {
  return text.normalize('NFKC').toLowerCase();
}
