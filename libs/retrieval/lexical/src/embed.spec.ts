import { digest } from '#platform/core';
import * as fc from 'fast-check';
import { embedLexically, LEXICAL_MODEL } from './index.js';

function cosine(a, b) {
  const other = embedLexically(b);
  return embedLexically(a).reduce((sum, value, i) => sum + value * other[i], 0);
}

it('keeps its stored format', () => {
  const texts = ["I don't want order ORD-12345, it’s cracked!", '荷物が届きません', 'الطرد متأخر', '😀 €5', '?!', ''];
  const stored = digest(Buffer.concat(texts.map((text) => new Uint8Array(embedLexically(text).buffer))));
  expect([LEXICAL_MODEL, stored]).toEqual(['builtin-v1', '93e9ec1c7b2d1ca0b42a3e53d31db12d']);
});

it('gives any text a unit vector', () => {
  fc.assert(
    fc.property(fc.oneof(fc.string(), fc.string({ unit: 'binary' })), (text) => {
      const vector = embedLexically(text);
      expect(vector).toHaveLength(1024);
      expect(Math.hypot(...vector)).toBeCloseTo(1, 5);
    }),
    { seed: 1, examples: [[''], [' \n'], ['\ud800'], ['a'.repeat(50_000)], ['😀好 x1'.repeat(5000)]] },
  );
});

it.each([
  ['my parcel is delayed', 'delays with the parcle', 'I was charged twice'],
  ['我的包裹还没到', '包裹什么时候到', '屏幕坏了要退货'],
  ['荷物がまだ届きません', '荷物が届かない', '画面が割れていた'],
  ['พัสดุยังไม่มาถึง', 'พัสดุมาถึงเมื่อไร', 'หน้าจอแตก'],
  ['الطرد لم يصل بعد', 'متى يصل الطرد', 'الشاشة مكسورة'],
  ['😡📦', '📦 😡 😡', '🎉'],
  ['???', '?', '---'],
])('puts %s nearer to its like than to another', (text, like, other) => {
  expect(cosine(text, like)).toBeGreaterThan(cosine(text, other) + 0.15);
});

it('ignores letter case, width, apostrophes and invisible characters', () => {
  expect(embedLexically('ＤＯＮ’Ｔ  re\u00adfund CAFE\u0301!')).toEqual(embedLexically('dont refund café'));
});

it('tells order numbers apart, but only just', () => {
  const similarity = cosine('order 12345 arrived broken', 'order 98760 arrived broken');
  expect(similarity).toBeGreaterThan(0.9);
  expect(similarity).toBeLessThan(0.99);
});
