// Builds small workbooks, Word documents and PDFs, so that tests need no binary fixtures.
import { strToU8, zipSync } from 'fflate';

const SCHEMAS = 'http://schemas.openxmlformats.org';
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
const escape = (text: string): string => text.replace(/[<&>"]/g, (char) => `&#${char.charCodeAt(0)};`);

function zip(parts: Record<string, string>): Buffer {
  return Buffer.from(zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)]))));
}

function relationships(targets: [type: string, target: string][]): string {
  const each = targets.map(([type, to], i) => `<Relationship Id="r${i}" Type="${RELATIONS}/${type}" Target="${to}"/>`);
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${each.join('')}</Relationships>`;
}

/** `digits` is a number as the file stores it, shown with `format`; `xml` is a cell's type and content. */
export type SampleCell =
  string | number | boolean | null | { digits: string; format?: string } | { type: string; xml: string };

export function xlsxOf(sheets: Record<string, SampleCell[][]>, { date1904 = false } = {}): Buffer {
  const strings: string[] = [];
  const formats: string[] = [];
  const content = (cell: NonNullable<SampleCell>): string => {
    if (typeof cell === 'string') return ` t="s"><v>${strings.push(cell) - 1}</v>`;
    if (typeof cell === 'boolean') return ` t="b"><v>${Number(cell)}</v>`;
    if (typeof cell === 'number') return `><v>${cell}</v>`;
    if ('xml' in cell) return ` t="${cell.type}">${cell.xml}`;
    return ` s="${cell.format ? formats.push(cell.format) : 0}"><v>${cell.digits}</v>`;
  };
  const row = (cells: SampleCell[], r: number): string =>
    cells
      .map((cell, c) => (cell === null ? '' : `<c r="${String.fromCharCode(65 + c)}${r}"${content(cell)}</c>`))
      .join('');
  const main = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
  const parts = Object.values(sheets).map((rows, i): [string, string] => [
    `xl/worksheets/sheet${i}.xml`,
    `<worksheet ${main}><sheetData>${rows.map((cells, r) => `<row r="${r + 1}">${row(cells, r + 1)}</row>`).join('')}</sheetData></worksheet>`,
  ]);
  const names = Object.keys(sheets).map((name, i) => `<sheet name="${escape(name)}" sheetId="${i + 1}" r:id="r${i}"/>`);
  const codes = formats.map((code, i) => `<numFmt numFmtId="${164 + i}" formatCode="${escape(code)}"/>`);
  const styles = formats.map((_, i) => `<xf numFmtId="${164 + i}"/>`);
  return zip({
    ...Object.fromEntries(parts),
    '_rels/.rels': relationships([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': `<workbook ${main} xmlns:r="${RELATIONS}"><workbookPr date1904="${Number(date1904)}"/><sheets>${names.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relationships([
      ...parts.map(([name]): [string, string] => ['worksheet', name.slice('xl/'.length)]),
      ['sharedStrings', 'sharedStrings.xml'],
      ['styles', 'styles.xml'],
    ]),
    'xl/sharedStrings.xml': `<sst ${main}>${strings.map((text) => `<si><t>${escape(text)}</t></si>`).join('')}</sst>`,
    'xl/styles.xml': `<styleSheet ${main}><numFmts>${codes.join('')}</numFmts><cellXfs><xf numFmtId="0"/>${styles.join('')}</cellXfs></styleSheet>`,
  });
}

/** `style` is a style's name in Word, such as `heading 1`. Its id differs, as in a Word of another language. */
export function docxOf(paragraphs: { text: string; style?: string }[]): Buffer {
  const w = `xmlns:w="${SCHEMAS}/wordprocessingml/2006/main"`;
  const body = paragraphs.map(
    ({ text, style }, i) =>
      `<w:p>${style ? `<w:pPr><w:pStyle w:val="s${i}"/></w:pPr>` : ''}<w:r><w:t>${escape(text)}</w:t></w:r></w:p>`,
  );
  const styles = paragraphs.map(({ style }, i) =>
    style ? `<w:style w:type="paragraph" w:styleId="s${i}"><w:name w:val="${style}"/></w:style>` : '',
  );
  return zip({
    '_rels/.rels': relationships([['officeDocument', 'word/document.xml']]),
    'word/document.xml': `<w:document ${w}><w:body>${body.join('')}</w:body></w:document>`,
    'word/styles.xml': `<w:styles ${w}>${styles.join('')}</w:styles>`,
  });
}

/** Each page is its lines from the top. `encrypted` marks the file as needing a password. */
export function pdfOf(pages: { text: string; size?: number }[][], { title = '', encrypted = false } = {}): Buffer {
  const objects = [
    '<</Type/Catalog/Pages 2 0 R>>',
    `<</Type/Pages/Count ${pages.length}/Kids[${pages.map((_, i) => `${5 + 2 * i} 0 R`).join(' ')}]>>`,
    '<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>',
    `<</Title(${title})>>`,
    ...pages.flatMap((lines, i) => {
      const stream = lines.map(({ text, size = 11 }) => `/F ${size} Tf 0 -${size * 1.3} Td (${text}) Tj`).join('\n');
      const content = `BT 72 760 Td\n${stream}\nET`;
      return [
        `<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]/Resources<</Font<</F 3 0 R>>>>/Contents ${6 + 2 * i} 0 R>>`,
        `<</Length ${content.length}>>\nstream\n${content}\nendstream`,
      ];
    }),
  ];
  let file = '%PDF-1.4\n';
  const offsets = objects.map((object, i) => {
    const offset = `${String(file.length).padStart(10, '0')} 00000 n \n`;
    file += `${i + 1} 0 obj\n${object}\nendobj\n`;
    return offset;
  });
  const key = `<${'ab'.repeat(32)}>`;
  const encryption = encrypted ? `/Encrypt<</Filter/Standard/V 1/R 2/P -4/O${key}/U${key}>>/ID[<01><01>]` : '';
  const trailer = `trailer\n<</Size ${objects.length + 1}/Root 1 0 R/Info 4 0 R${encryption}>>`;
  const table = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n${offsets.join('')}`;
  return Buffer.from(`${file}${table}${trailer}\nstartxref\n${file.length}\n%%EOF\n`, 'latin1');
}
