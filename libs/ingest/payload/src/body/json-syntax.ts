import type { BadInput } from '#platform/core';
import type * as Jsonc from 'jsonc-parser';
import { lazy } from '../lazy.js';
import { unreadable } from './body.js';
import type { Span } from './json-spans.js';

// `JSON.parse` gives no position for many mistakes, and its messages quote the payload.
const jsonc = lazy<typeof Jsonc>('jsonc-parser');

const COMPLAINTS: Record<string, string> = {
  InvalidSymbol: 'text has to be in double quotes',
  InvalidCharacter: 'a string holds a control character that has to be escaped',
  InvalidCommentToken: 'comments are not allowed',
  InvalidEscapeCharacter: 'a backslash in a string has to be doubled',
  UnexpectedEndOfString: 'a string is not closed, or holds a line break that has to be written as \\n',
  EndOfFileExpected: 'more follows the end of the value',
};

/** Deeper than this the search for a mistake stops, since the parser that looks for it recurses. */
const MAX_SEARCH_DEPTH = 500;

/** Describes the mistakes in one text, which have to be asked for in their order. */
export class SyntaxErrors {
  private line = 1;
  private lineStart = 0;
  private counted = 0;

  constructor(private readonly text: string) {}

  within({ start, end }: Span): BadInput {
    const { offset, complaint } = firstMistake(this.text.slice(start, end));
    for (; this.counted < start + offset; this.counted++) {
      if (this.text[this.counted] !== '\n') continue;
      this.line++;
      this.lineStart = this.counted + 1;
    }
    const position = `line ${this.line}, column ${start + offset - this.lineStart + 1}`;
    const remedy = 'Correct it there. Building the body with a JSON library avoids quoting mistakes.';
    return unreadable('bad_json', `The JSON is not valid at ${position}: ${complaint}.`, remedy);
  }
}

function firstMistake(source: string): { offset: number; complaint: string } {
  let mistake = { offset: 0, complaint: 'it cannot be read' };
  let depth = 0;
  // The parser goes on after a mistake, and only an exception stops it.
  const stop = (offset: number, complaint: string): never => {
    mistake = { offset, complaint };
    throw new SyntaxError(complaint);
  };
  const enter = (offset: number): void => {
    if (++depth > MAX_SEARCH_DEPTH) stop(offset, 'too many brackets are open');
  };
  const leave = (): void => void depth--;
  const visitor: Jsonc.JSONVisitor = {
    onObjectBegin: enter,
    onArrayBegin: enter,
    onObjectEnd: leave,
    onArrayEnd: leave,
    onError(code, offset) {
      const name = jsonc().printParseErrorCode(code);
      stop(offset, COMPLAINTS[name] ?? name.replace(/\B[A-Z]/g, ' $&').toLowerCase());
    },
  };
  try {
    jsonc().visit(source, visitor, { disallowComments: true });
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  return mistake;
}
