import { splitRefusals } from './refusals.js';

it.each([
  ['I do not want a refund, just the missing part', 'not want a refund'],
  ['I don’t really need my money back but the parcel', 'don’t really need my money back'],
  ['I am not asking for a refund. Where is it?', 'not asking for a refund'],
  ['I want no refund', 'want no refund'],
  ['No refund please, send the part', 'No refund'],
  ['Please do not cancel my order', 'do not cancel my order'],
  ['Send a new one, not a refund', 'not a refund'],
  ['Send a new one instead of a refund', 'instead of a refund'],
  ['It is not broken, just the wrong size', 'not broken'],
  ['Ich möchte keine Erstattung, nur das fehlende Teil', 'möchte keine Erstattung'],
  ['Ik wil geen terugbetaling, alleen het onderdeel', 'wil geen terugbetaling'],
  ['No quiero un reembolso, solo la pieza', 'No quiero un reembolso'],
  ['Não quero reembolso, só a peça', 'Não quero reembolso'],
  ['Je ne veux pas de remboursement, juste la pièce', 'ne veux pas de remboursement'],
  ['Non voglio un rimborso, solo il pezzo', 'Non voglio un rimborso'],
  ['Я не хочу возврат денег, только деталь', 'не хочу возврат денег'],
  ['我不要退款，只要缺的零件', '不要退款'],
  ['返金はいりません。部品を送ってください', '返金はいりません'],
  ['I have not received my refund', ''],
  ['No hot water in the kitchen', ''],
  ['The light is not working', ''],
  ['I want to know why there is no refund', ''],
  ['I do not want this plan any more', ''],
])('finds in %j the refusal %j', (text, refused) => {
  expect(splitRefusals(text)).toEqual({ refused, rest: text.replace(refused, '') });
});
