import { docxOf, pdfOf, xlsxOf } from '#testing/sample-files';
import iconv from 'iconv-lite';
import { readDocument } from './index.js';

const read = (name: string, content: string | Buffer) => readDocument(name, Buffer.from(content));

const MARKDOWN = '# Returns\n\nWithin 30 days.\n\n## Damaged *goods*\n\nSend a photo, café.\n\n# Refunds\n\nBy card.\n';
const SECTIONS = [
  { heading: 'Returns', text: 'Within 30 days.', page: 0 },
  { heading: 'Returns > Damaged goods', text: 'Send a photo, café.', page: 0 },
  { heading: 'Refunds', text: 'By card.', page: 0 },
];
const HTML = `<!doctype html><head><style>p { color: red }</style></head><nav><a>Home</a></nav>
  <h1>Returns</h1><p>Within <b>30</b>
  days.<h2><span>Damaged</span> goods</h2><div>Send a photo, caf&eacute;.<script>track()</script></div>
  <p hidden>Draft</p><h1>Refunds</h1>By card.`;
const TEXT = 'Returns\n===\nWithin 30 days.\n\nDamaged goods\n---\n\nSend a photo, café.\n\nRefunds\n===\n\nBy card.';
const DOCX = docxOf([
  { text: 'Returns', style: 'heading 1' },
  { text: 'Within 30 days.' },
  { text: 'Damaged goods', style: 'heading 2' },
  { text: 'Send a photo, café.' },
  { text: 'Refunds', style: 'heading 1' },
  { text: 'By card.' },
]);

describe.each([
  ['a.md', MARKDOWN],
  ['utf16.MD', iconv.encode(MARKDOWN.replaceAll('\n', '\r\n'), 'utf-16le', { addBOM: true })],
  ['western.txt', iconv.encode(TEXT, 'cp1252')],
  ['a.html', HTML],
  ['a.docx', DOCX],
])('%s', (name, content) => {
  it('is split by heading, with or without its ending', async () => {
    expect(await read(name, content)).toEqual({ title: 'Returns', sections: SECTIONS });
    expect(await read('policy', content)).toEqual({ title: 'Returns', sections: SECTIONS });
  });
});

it('prefers a stated title, and falls back on the name', async () => {
  const documents = await Promise.all([
    read('a.md', '---\ntitle: "Our policy"\n---\n# Returns\nText'),
    read('a.html', '<title>Our policy</title><h1>Returns</h1>Text'),
    read('a.docx', docxOf([{ text: 'Our policy', style: 'Title' }, { text: 'Text' }])),
    read('a.pdf', pdfOf([[{ text: 'Text' }]], { title: 'Our policy' })),
    read('Our policy.pdf', pdfOf([[{ text: 'Text' }]], { title: 'Microsoft Word - draft.docx' })),
  ]);
  for (const document of documents)
    expect(document).toMatchObject({ title: 'Our policy', sections: [{ text: 'Text' }] });
});

it('keeps code, placeholders and a heading with nothing under it', async () => {
  const text = 'Quote <order id>.\n\n```\n# not a heading\n```';
  expect((await read('a.md', `${text}\n\n# No returns on food`)).sections).toEqual([
    { heading: '', text, page: 0 },
    { heading: 'No returns on food', text: 'No returns on food', page: 0 },
  ]);
});

it('keeps the rows of a table and the items of a list apart', async () => {
  const html = '<table><tr><th>Item <th>Days<tr><td><p>Shoes</p><td><p>30</table><ul><li>One<li><p>Two</ul>';
  expect((await read('a.html', html)).sections[0].text).toBe('Item | Days\nShoes | 30\n\n- One\n- Two');
});

it('reads the code page that a page declares', async () => {
  const bytes = iconv.encode('<meta charset="windows-1251"><p>Возврат товара', 'windows-1251');
  expect((await read('a.html', bytes)).sections[0].text).toBe('Возврат товара');
});

it('finds the headings of a PDF by size, keeps pages and drops running headers', async () => {
  const pages = [
    [{ text: 'Returns', size: 20 }, { text: 'Within 30 days,' }, { text: 'with a receipt.' }],
    [{ text: 'Damaged goods', size: 15 }, { text: 'Send a photo.' }],
    [{ text: 'Keep the box.' }, { text: 'We collect it.' }],
  ].map((lines, index) => [{ text: `Acme, page ${index + 1}` }, ...lines]);
  expect(await read('policy', pdfOf(pages))).toEqual({
    title: 'Returns',
    sections: [
      { heading: 'Returns', text: 'Within 30 days,\nwith a receipt.', page: 1 },
      { heading: 'Returns > Damaged goods', text: 'Send a photo.', page: 2 },
      { heading: 'Returns > Damaged goods', text: 'Keep the box.\nWe collect it.', page: 3 },
    ],
  });
});

it.each([
  ['scan.pdf', pdfOf([[], []]), 'scanned_pdf'],
  ['locked.pdf', pdfOf([[{ text: 'Secret' }]], { encrypted: true }), 'encrypted_document'],
  ['broken.pdf', '%PDF-1.4 and no more', 'unreadable_document'],
  ['broken.docx', DOCX.subarray(0, 100), 'unreadable_document'],
  ['empty.pdf', '', 'empty_document'],
  ['blank.html', '<p> </p><script>x</script>', 'empty_document'],
  ['book.xlsx', xlsxOf({ Sheet: [['a']] }), 'unsupported_document'],
  ['picture', Buffer.from('89504e470d0a1a0a0000000d49484452000000c8f1e2d3', 'hex'), 'unsupported_document'],
  ['russian.txt', iconv.encode('Возврат товара', 'windows-1251'), 'unknown_encoding'],
])('refuses %s', async (name, content, code) => {
  await expect(read(name, content)).rejects.toMatchObject({ code, message: expect.stringContaining(name) });
});
