import type { TextReader } from './encoding.js';
import type { FilePosition } from './types.js';

/** The text of one value, which may well be invalid. */
export interface JsonFragment extends FilePosition {
  text: string;
  lastLine: number;
  /** An `item` of a list; a top-level `value`; or a `wrapper`, which is a top-level value with its lists emptied. */
  kind: 'item' | 'value' | 'wrapper';
  /** For an item, the key of its list; empty for a list at the top level. */
  list: string;
}

export interface JsonLayout {
  /** A line end also ends a value, so a broken line does not affect the next. */
  linePerValue: boolean;
  /** Lists inside a top-level object are split too. One at the top level always is. */
  unwrap: boolean;
}

/** Splits JSON into records by brackets alone, so memory holds one record and a broken one does not affect the rest. */
export async function* splitJson(read: TextReader, layout: JsonLayout): AsyncGenerator<JsonFragment> {
  const splitter = new JsonSplitter(layout);
  for await (const { text, progress } of read()) yield* splitter.write(text, progress);
  yield* splitter.end();
}

interface PartialFragment {
  text: string;
  line: number;
  /** Where its first character stands, or -1 if something comes before it on the line. */
  indent: number;
}

class JsonSplitter {
  private readonly fragments: JsonFragment[] = [];
  private readonly open: string[] = [];
  private outer: PartialFragment | undefined;
  private item: PartialFragment | undefined;
  private list: { key: string; depth: number } | undefined;
  private emptiedList = false;
  /** The last text outside any list, which holds the key of the next one. */
  private recent = '';
  private inString = false;
  private escaped = false;
  private previous = '';
  private line = 1;
  private indent = 0;
  private progress = 0;
  private chunk = '';
  /** Where the part of the chunk that has not been copied to a fragment begins. */
  private copied = 0;

  constructor(private readonly layout: JsonLayout) {}

  write(chunk: string, progress: number): JsonFragment[] {
    [this.chunk, this.copied, this.progress] = [chunk, 0, progress];
    for (let at = 0; at < chunk.length; at++) {
      const char = chunk.charAt(at);
      if (char === '\n') this.endLine(at);
      else if (this.escaped) this.escaped = false;
      else if (this.inString) {
        this.escaped = char === '\\';
        this.inString = char !== '"';
      } else if (char > ' ' && char !== '\uFEFF') {
        this.structure(char, at);
        this.previous = char;
        this.indent = -1;
      } else if (this.indent !== -1) this.indent++;
    }
    this.copyTo(chunk.length);
    return this.fragments.splice(0);
  }

  end(): JsonFragment[] {
    this.endOuter(this.chunk.length);
    return this.fragments;
  }

  private structure(char: string, at: number): void {
    const { open } = this;
    if (!this.outer) {
      if (char === ',') return;
      this.outer = this.begin(at);
    } else if (open.length === this.list?.depth) {
      if (char === ',' || char === ']') this.endItem(at);
      if (char === ',') return;
      if (char !== ']') this.item ??= this.begin(at);
      else {
        this.copyTo(at);
        this.list = undefined;
      }
    } else if (char === '{' && this.startsNextRecord()) {
      if (this.item) this.endItem(at);
      else this.endOuter(at);
      return this.structure(char, at);
    }

    if (char === '"') this.inString = true;
    else if (char === '{' || char === '[') {
      open.push(char);
      if (char === '[' && !this.list && (open.length === 1 || this.layout.unwrap)) this.beginList(at + 1);
    } else if (char === '}' || char === ']') {
      if (open.length > (this.list?.depth ?? 0)) open.pop();
      if (open.length === 0) this.endOuter(at + 1);
      else if (open.length === this.list?.depth) this.endItem(at + 1);
    }
  }

  /** A `{` that is invalid here, and indented like the start of the current record, begins the next record. */
  private startsNextRecord(): boolean {
    const misplaced = this.open.at(-1) === '{' && this.previous !== ':';
    return misplaced && this.indent !== -1 && this.indent === (this.item ?? this.outer)?.indent;
  }

  private endLine(at: number): void {
    this.inString = this.escaped = false;
    if (this.layout.linePerValue || this.open.length === 0) this.endOuter(at);
    else if (this.open.length === this.list?.depth) this.endItem(at);
    this.line++;
    this.indent = 0;
  }

  private begin(at: number): PartialFragment {
    this.copyTo(at);
    return { text: '', line: this.line, indent: this.indent };
  }

  private beginList(at: number): void {
    this.copyTo(at);
    this.list = { key: /"([^"]*)"\s*:\s*\[$/.exec(this.recent)?.[1] ?? '', depth: this.open.length };
    this.emptiedList = true;
  }

  private copyTo(end: number): void {
    const partial = this.list ? this.item : this.outer;
    const text = this.chunk.slice(this.copied, end);
    if (partial) partial.text += text;
    if (!this.list) this.recent = (this.recent + text).slice(-200);
    this.copied = end;
  }

  private endItem(end: number): void {
    if (!this.item || !this.list) return;
    this.copyTo(end);
    this.emit(this.item, 'item');
    this.item = undefined;
    this.open.length = this.list.depth;
  }

  private endOuter(end: number): void {
    if (!this.outer) return;
    this.endItem(end);
    this.copyTo(end);
    this.emit(this.outer, this.emptiedList ? 'wrapper' : 'value');
    this.outer = this.list = undefined;
    this.emptiedList = false;
    this.open.length = 0;
  }

  private emit({ text, line }: PartialFragment, kind: JsonFragment['kind']): void {
    this.fragments.push({ text, line, lastLine: this.line, progress: this.progress, kind, list: this.list?.key ?? '' });
  }
}
