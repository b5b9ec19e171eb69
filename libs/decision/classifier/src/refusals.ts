import { BASIC_GRAMS, listGrams, weightOf } from '#retrieval/lexical';

const anyOf = (words: string): string => `(?:${words.trim().split(/\s+/).join('|').replaceAll('_', '\\s+')})`;

// English, German, Dutch, Spanish, Portuguese, French, Italian and Russian.
const NOT = anyOf(
  `not no never dont didnt wouldnt wasnt \\p{L}+n['’]t nicht kein\\p{L}* niet geen não nao ne pas non не`,
);
const WANT = anyOf(`
  want\\p{L}* wish\\p{L}* need needs require request\\p{L}* like asking_(?:for|to|you) ask(?:ed)?_(?:for|to) looking_(?:for|to)
  interested trying_to after_an? here_(?:for|to) will_ich möchte\\p{L}* wollen wollte brauche\\p{L}* benötige\\p{L}* wünsche\\p{L}*
  wil willen hoef quiero queremos necesito deseo pido quero preciso desejo veux voulons souhaite\\p{L}* demande besoin
  voglio vogliamo desidero serve хочу хотим нуж\\p{L}+ надо`);
const BETWEEN = anyOf('really actually even to mean a ho me мне');
const PLEASE = anyOf('please pls thanks needed necessary required bitte danke gracias merci grazie obrigad[oa]');
const CONTRAST = anyOf(
  'just only but instead sondern nur maar alleen sino solo sólo só apenas mais juste seulement ma только',
);

const WORD = `[\\p{L}\\p{N}'’-]+`;
/** The refused thing runs to the end of its clause. */
const OBJECT = `(?:[ \\t]+(?!(?:${CONTRAST}|and|because|since|i)(?!\\p{L}))${WORD}){1,8}`;
const CLAUSE_START = `(?<=(?:^|[.,;:!?\\n–—-]|\\s(?:but|and|so))\\s{0,3}|please\\s|bitte\\s|por\\sfavor,?\\s)`;

const FORMS = [
  // "I do not want a refund", "no quiero un reembolso", "je ne veux pas de remboursement"
  `${NOT}(?:\\s+${BETWEEN}){0,2}\\s+${WANT}(?:\\s+pas)?${OBJECT}`,
  // "I want no refund", "ich möchte keine Erstattung", "ich will nicht kündigen"
  `(?:${WANT}|ich\\s+will)(?:\\s+${WORD}){0,3}?\\s+${anyOf('no nicht kein\\p{L}* niet geen')}${OBJECT}`,
  // "Please do not cancel my order", "a replacement rather than a refund", "a replacement, not a refund"
  `${CLAUSE_START}${anyOf("do_not don['’]?t not_an? not_the not_my")}${OBJECT}`,
  `${anyOf('instead_of rather_than rather_not statt anstatt en_lugar_de en_vez_de em_vez_de au_lieu_de? invece_di вместо')}${OBJECT}`,
  // "No refund please", "it is not broken, just the wrong size"
  `${NOT}(?:[ \\t]+${WORD}){1,4}?(?=,?\\s+(?:${PLEASE}(?=\\s*(?:[.,;!]|$))|(?:i\\s+)?${anyOf("just only sondern sino it_is it['’]s")}(?!\\p{L})))`,
];
/** Chinese and Japanese, which have no spaces between words. */
const UNSPACED =
  '(?:不要|不想|不需要|不用)[^\\p{P}\\s只]{1,12}|[^\\p{P}\\s]{1,12}(?:不要です|いりません|要りません|ではなく)';

const REFUSAL = new RegExp(`(?<![\\p{L}'’])(?:${FORMS.join('|')})|${UNSPACED}`, 'giu');
/** "I do not want it any more" asks for something to end, which is no refusal. */
const NO_LONGER = new RegExp(
  `(?<!\\p{L})${anyOf('any_?more longer mehr meer más mais plus più больше')}(?!\\p{L})`,
  'iu',
);

/** Parts what a text says that its writer does not want from the rest. */
export function splitRefusals(text: string): { refused: string; rest: string } {
  const refused: string[] = [];
  const rest = text.replace(REFUSAL, (phrase) => {
    if (NO_LONGER.test(phrase)) return phrase;
    refused.push(phrase);
    return '';
  });
  return { refused: refused.join('. '), rest };
}

/** Whether a text has at least two words that are not filler. Each gives two grams of double weight. */
export function hasContent(text: string): boolean {
  return listGrams(text, BASIC_GRAMS).filter((gram) => weightOf(gram) === 2).length >= 4;
}
