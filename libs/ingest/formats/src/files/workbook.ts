import { posix } from 'node:path';
import { BadInput, messageOf } from '#platform/core';
import { SaxesParser } from 'saxes';
import yauzl from 'yauzl';
import type { FileInput } from './input.js';
import { cellFormatOf, type CellFormat } from './xlsx-cells.js';

/** A workbook's text is held in memory, since cells refer to it by number. */
const MAX_SHARED_BYTES = 512 * 1024 * 1024;

type Attributes = Record<string, string | undefined>;

export interface XmlHandler {
  open?(tag: string, attributes: Attributes): void;
  /** `text` is what the element held after its last child. */
  close?(tag: string, text: string): void;
}

export interface Sheet {
  name: string;
  hidden: boolean;
  part: string;
}

/** The parts of an xlsx file that its sheets share. */
export class Workbook {
  readonly sheets: Sheet[] = [];
  readonly strings: string[] = [];
  readonly formats: CellFormat[] = [];
  date1904 = false;
  private readonly parts = new Map<string, yauzl.Entry>();

  private constructor(
    private readonly name: string,
    private readonly zip: yauzl.ZipFile,
  ) {}

  static async open({ name, content }: FileInput): Promise<Workbook> {
    let book: Workbook | undefined;
    try {
      const options = { autoClose: false };
      const zip = await (typeof content === 'string'
        ? yauzl.openPromise(content, options)
        : yauzl.fromBufferPromise(content, options));
      book = new Workbook(name, zip);
      for await (const entry of zip.eachEntry()) book.parts.set(entry.fileName.toLowerCase(), entry);
      await book.readIndex();
      return book;
    } catch (cause) {
      book?.close();
      throw unreadable(name, cause);
    }
  }

  close(): void {
    this.zip.close();
  }

  /** Feeds a part to the handler, pausing after each chunk with the share read so far. */
  async *stream(part: string, handler: XmlHandler): AsyncGenerator<number> {
    const parser = new SaxesParser({ position: false, xmlns: false });
    const local = (tag: string): string => tag.slice(tag.indexOf(':') + 1);
    let text = '';
    parser.on('opentag', ({ name, attributes }) => {
      text = '';
      handler.open?.(local(name), attributes);
    });
    parser.on('text', (more) => (text += more));
    parser.on('cdata', (more) => (text += more));
    parser.on('closetag', ({ name }) => handler.close?.(local(name), text));
    try {
      const entry = this.parts.get(part.toLowerCase());
      if (!entry) throw new Error(`it has no ${part}`);
      const decoder = new TextDecoder();
      let read = 0;
      for await (const bytes of (await this.zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
        parser.write(decoder.decode(bytes, { stream: true }));
        yield (read += bytes.length) / entry.uncompressedSize;
      }
      parser.close();
    } catch (cause) {
      throw unreadable(this.name, cause);
    }
  }

  private async read(part: string, handler: XmlHandler): Promise<void> {
    if ((this.parts.get(part.toLowerCase())?.uncompressedSize ?? 0) > MAX_SHARED_BYTES) {
      throw new Error('it holds more than 512 MB of text');
    }
    const chunks = this.stream(part, handler);
    while (!(await chunks.next()).done);
  }

  private async readIndex(): Promise<void> {
    const targets = new Map<string | undefined, string>();
    await this.read('xl/_rels/workbook.xml.rels', {
      open(_tag, { Id, Type = '', Target = '' }) {
        const part = posix.resolve('/xl', Target).slice(1);
        if (Type.endsWith('/worksheet')) targets.set(Id, part);
        else targets.set(posix.basename(Type), part);
      },
    });
    await this.read('xl/workbook.xml', {
      open: (tag, attributes) => {
        if (tag === 'workbookPr') this.date1904 ||= ['1', 'true'].includes(attributes.date1904 ?? '');
        if (tag !== 'sheet') return;
        const part = targets.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1]);
        const { name = '', state = 'visible' } = attributes;
        if (part) this.sheets.push({ name, hidden: state !== 'visible', part });
      },
    });
    const [strings, styles] = [targets.get('sharedStrings'), targets.get('styles')];
    if (strings)
      await this.read(
        strings,
        richTextHandler('si', (text) => this.strings.push(text)),
      );
    if (styles) await this.readStyles(styles);
  }

  private async readStyles(part: string): Promise<void> {
    const codes = new Map<string, string>();
    let section = '';
    await this.read(part, {
      open: (tag, { numFmtId = '0', formatCode = '' }) => {
        if (['numFmts', 'cellStyleXfs', 'cellXfs', 'dxfs'].includes(tag)) section = tag;
        if (tag === 'numFmt' && section === 'numFmts') codes.set(numFmtId, formatCode);
        if (tag === 'xf' && section === 'cellXfs')
          this.formats.push(cellFormatOf(Number(numFmtId), codes.get(numFmtId)));
      },
    });
  }
}

/** Gathers the runs of text inside each `container`, without their phonetic guides. */
export function richTextHandler(container: string, found: (text: string) => void): Required<XmlHandler> {
  let runs = '';
  let phonetic = false;
  return {
    open(tag) {
      if (tag === 'rPh') phonetic = true;
    },
    close(tag, text) {
      if (tag === 'rPh') phonetic = false;
      else if (tag === 't' && !phonetic) runs += text;
      else if (tag === container) {
        found(unescapeCellText(runs));
        runs = '';
      }
    },
  };
}

/** Excel writes the characters that XML forbids as `_x000D_`. */
export function unescapeCellText(text: string): string {
  return text
    .replace(/_x([0-9a-f]{4})_/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)))
    .replace(/\r\n?/g, '\n');
}

function unreadable(name: string, cause: unknown): BadInput {
  if (cause instanceof BadInput) return cause;
  const why = messageOf(cause).replace(/\.$/, '');
  return new BadInput('unreadable_file', `${name} is not an xlsx workbook that can be read: ${why}.`, {
    remedy: 'Save it again as .xlsx or CSV; if it is an archive, unpack it first.',
    cause,
  });
}
