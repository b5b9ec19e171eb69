import * as fc from 'fast-check';
import iconv from 'iconv-lite';
import { decodeBody } from './decode-body.js';

const LIMITS = { maxBytes: 1e6, maxDepth: 8, maxBatch: 10 };
const field = (name, content, headers = '') => [`Content-Disposition: form-data; name="${name}"${headers}`, content];
const MAIL = [field('from', 'jo@lind.example'), field('subject', 'Kettle'), field('text', 'It leaks.')];

async function decode(...parts) {
  const pieces = parts.flatMap(([head, content]) => [`--edge\r\n${head}\r\n\r\n`, content, '\r\n']);
  const body = Buffer.concat([...pieces, '--edge--\r\n'].map((piece) => Buffer.from(piece)));
  return (await decodeBody(body, { 'content-type': 'multipart/form-data; boundary=edge' }, LIMITS)).items[0];
}

test.each([
  ['windows-1252', '“Café” €5'],
  ['iso-8859-2', 'Łódź'],
  ['koi8-r', 'Чайник'],
  ['Shift_JIS', '水漏れ'],
  ['cp932', '水漏れ'],
  ['gb2312', '漏水'],
  ['ks_c_5601-1987', '누수'],
  ['utf-7', 'Café'],
  ['ISO-2022-JP', 'あい', '\x1B$B$"$$\x1B(B'],
  ['x-unknown', 'Café', Buffer.from('Café', 'latin1')],
  ['utf-8', 'Café', Buffer.from('Café', 'latin1')],
  ['utf-8', 'Café\uFFFD', Buffer.from('Caféé').subarray(0, -1)],
  ['us-ascii', 'Café', 'Café'],
])('a field that `charsets` lists as %s is read as %s', async (...[charset, text, bytes]) => {
  const charsets = field('charsets', JSON.stringify({ subject: 'UTF-8', text: charset }));
  const mail = await decode(field('text', bytes ?? iconv.encode(text, charset)), field('subject', 'Tür'), charsets);
  expect(mail).toMatchObject({ text, subject: 'Tür' });
});

test("a part's own charset comes first, and a form with invalid text is still refused", async () => {
  const own = field('text', iconv.encode('Чай', 'koi8-r'), '\r\nContent-Type: text/plain;\r\n charset=koi8-r');
  expect(await decode(own, field('charsets', '{"text":"utf-8"}'))).toMatchObject({ text: 'Чай' });
  const latin = field('text', Buffer.from('Café', 'latin1'));
  expect(await decode(latin, field('_charset_', 'windows-1252'))).toMatchObject({ text: 'Café' });
  await expect(decode(latin)).rejects.toThrow('not valid UTF-8');
});

test('a text file is kept as text if it is valid, and otherwise described', async () => {
  const mail = await decode(
    field('a', 'Tür', '; filename="a.txt"'),
    field('b', Buffer.from('Tür', 'latin1'), '; filename="b.txt"\r\nContent-Type: text/plain'),
    field('c', Buffer.from([0xff]), "; filename*=UTF-8''T%C3%BCr.png"),
  );
  expect(mail).toEqual({
    a: 'Tür',
    b: { filename: 'b.txt', content_type: 'text/plain', size: 3 },
    c: { filename: 'Tür.png', content_type: '', size: 1 },
  });
});

test('no attachment refuses or displaces a mail', async () => {
  const names = fc.constantFrom(
    'attachment1',
    '',
    'text',
    'Subject',
    'text[a]',
    'payload',
    'data',
    `a${'[b]'.repeat(20)}`,
  );
  const filenames = fc.constantFrom('', 'a.txt', 'a.json', 'a"b;.html', 'ü'.repeat(9000));
  const headers = fc.constantFrom(
    '',
    '\r\nContent-Type: text/plain; charset=nope',
    '\r\nContent-Transfer-Encoding: base64',
  );
  const contents = fc.oneof(
    fc.uint8Array(),
    fc.constantFrom('{"cut', '[{"text":"x"}]', '\0\0\0a', 'a\r\n--edgewise\r\nb'),
  );
  const property = fc.asyncProperty(names, filenames, headers, contents, async (name, filename, header, content) => {
    const mail = await decode(field(name, content, `; filename="${filename}"${header}`), ...MAIL);
    expect(mail).toMatchObject({ from: 'jo@lind.example', subject: 'Kettle', text: 'It leaks.' });
    expect(Object.keys(mail)).toHaveLength(4);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});
