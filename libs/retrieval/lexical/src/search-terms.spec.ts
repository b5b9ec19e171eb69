import * as fc from 'fast-check';
import { searchTerms } from './index.js';

it.each([
  ['Order ORD-12345.', ['order', 'ord'], ['ord-12345', '12345']],
  ['E42 on the 2nd, for 15 days', ['on', 'the', '2nd', 'for', '15', 'days'], ['e42']],
  ['ERR_CONN_RESET', ['err', 'conn', 'reset'], ['err_conn_reset']],
  ["Don't RE-SEND, don’t!", ['dont', 're', 'send'], []],
  ['注文番号１２３４５です', ['注文', '文番', '番号', 'です'], ['12345']],
  ['พัสดุ 坏 😀', ['พั', 'ัส', 'สด', 'ดุ', '坏', '😀'], []],
  ['?! --', [], []],
])('finds the terms of %s', (text, words, identifiers) => {
  expect(searchTerms(text)).toEqual({ words, identifiers });
});

it.each(['ref:ORD-12345', 'shop.example/orders/ORD-12345/status', '#ord-12345', 'Broken.ORD-12345'])(
  'finds an order number inside %s',
  (text) => {
    expect(searchTerms(text).identifiers).toEqual(expect.arrayContaining(searchTerms('ORD-12345').identifiers));
  },
);

it('gives only terms that Postgres accepts', () => {
  fc.assert(
    fc.property(fc.oneof(fc.string(), fc.string({ unit: 'binary' })), (text) => {
      const { words, identifiers } = searchTerms(text);
      const terms = [...words, ...identifiers];
      expect(new Set(terms).size).toBe(terms.length);
      const fits = (term) =>
        term !== '' && Buffer.byteLength(term) < 200 && term.isWellFormed() && !term.includes('\0');
      expect(terms.filter((term) => !fits(term))).toEqual([]);
    }),
    { seed: 1, examples: [['क'.repeat(500)], [`a${'𐐨'.repeat(500)}`], ['a1-'.repeat(500)], ['a\0b\ud800']] },
  );
});
