import { lazyRequire, type BadInput } from '#platform/core';
import type * as Jsonc from 'jsonc-parser';
import { bodyError } from './body.js';
import type { Span } from './json-spans.js';

// `JSON.parse` gives no position for many mistakes, and its messages quote the payload.
const jsonc = lazyRequire<typeof Jsonc>('jsonc-parser');

const REASONS: Record<string, string> = {
  InvalidSymbol: 'text has to be in double quotes',
  InvalidCharacter: 'a string holds a control character that has to be escaped',
  InvalidCommentToken: 'comments are not allowed',
  InvalidEscapeCharacter: 'a backslash in a string has to be doubled',
  UnexpectedEndOfString: 'a string is not closed, or holds a line break that has to be written as \\n',
  EndOfFileExpected: 'more follows the end of the value',
};

/** Builds the errors for one body. They must be asked for in order, so that its lines are counted only once. */
export class JsonErrorLocator {
  private line = 1;
  private lineStart = 0;
  private counted = 0;

  constructor(private readonly text: string) {}

  errorIn({ start, end }: Span): BadInput {
    const { offset, reason } = firstError(this.text.slice(start, end));
    for (; this.counted < start + offset; this.counted++) {
      if (this.text[this.counted] !== '\n') continue;
      this.line++;
      this.lineStart = this.counted + 1;
    }
    const position = `line ${this.line}, column ${start + offset - this.lineStart + 1}`;
    const remedy = 'Correct it there. Building the body with a JSON library avoids quoting mistakes.';
    return bodyError(400, 'bad_json', `The JSON is not valid at ${position}: ${reason}.`, remedy);
  }
}

/** The parser recurses, so the caller must have checked the depth limit. Only an exception stops it at an error. */
function firstError(source: string): { offset: number; reason: string } {
  let first = { offset: 0, reason: 'it cannot be read' };
  const onError = (code: Jsonc.ParseErrorCode, offset: number): never => {
    const name = jsonc().printParseErrorCode(code);
    first = { offset, reason: REASONS[name] ?? name.replace(/\B[A-Z]/g, ' $&').toLowerCase() };
    throw new SyntaxError(first.reason);
  };
  try {
    jsonc().visit(source, { onError }, { disallowComments: true });
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  return first;
}
