import { bar, oneLine, printable } from './text.js';

const REDRAW_MS = 100;
const PLAIN_LINE_MS = 5000;
const CLEAR_LINE = '\r\x1b[K';

/** Results go to standard output; notes and progress go to standard error. */
export class Terminal {
  private readonly interactive = process.stderr.isTTY && process.env.TERM !== 'dumb';
  private shownAt = Date.now();
  private barShown = false;
  private lastLine = '';

  constructor(private readonly json: boolean) {}

  /** Called once by each command. */
  result(value: object, text: () => string): void {
    this.clearProgress();
    // The console, unlike the stream under it, takes a closed pipe (`| head`) quietly.
    console.log('%s', this.json ? escapeControls(JSON.stringify(value, null, 2)) : printable(text()));
  }

  /** For a result that has been printed and is a failure in part. */
  failIf(failed: boolean): void {
    if (failed) process.exitCode = 1;
  }

  note(text: string): void {
    this.clearProgress();
    console.error('%s', printable(text));
  }

  /** `share` is from 0 to 1, or undefined when the end is not known. */
  progress(label: string, share: number | undefined, detail: string): void {
    if (Date.now() - this.shownAt < (this.interactive ? REDRAW_MS : PLAIN_LINE_MS)) return;
    this.shownAt = Date.now();
    const done = share === undefined ? '' : `${Math.floor(share * 100)}%`;
    if (!this.interactive) {
      const line = oneLine(`${label}: ${done} ${detail}`, 500);
      if (line !== this.lastLine) this.note(line);
      this.lastLine = line;
      return;
    }
    const text = `${label} ${share === undefined ? '' : bar(share, 24)} ${done} ${detail}`;
    process.stderr.write(CLEAR_LINE + oneLine(text, (process.stderr.columns || 80) - 1));
    this.barShown = true;
  }

  clearProgress(): void {
    if (this.barShown) process.stderr.write(CLEAR_LINE);
    this.barShown = false;
  }
}

/** `JSON.stringify` escapes only the first 32 control characters. */
function escapeControls(json: string): string {
  return json.replace(/[\x7f-\x9f]/g, (char) => `\\u00${char.charCodeAt(0).toString(16)}`);
}
