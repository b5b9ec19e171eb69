import { number, oneLine } from './text.js';

const SHOWN = 20;

export interface LineProblem {
  line: number;
  message: string;
}

/** The rows that the file reader or the server refused. */
export class Rejections {
  private readonly problems: LineProblem[] = [];

  add(line: number, message: string): void {
    this.problems.push({ line, message });
  }

  report(): { rejected: number; problems: LineProblem[] } {
    return { rejected: this.problems.length, problems: this.problems.sort((a, b) => a.line - b.line) };
  }
}

export function describeProblems(problems: LineProblem[]): string[] {
  const lines = problems.slice(0, SHOWN).map(({ line, message }) => `  line ${line}: ${oneLine(message, 500)}`);
  return problems.length > SHOWN
    ? [...lines, `  and ${number(problems.length - SHOWN)} more; --json lists all.`]
    : lines;
}
