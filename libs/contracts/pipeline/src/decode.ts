export interface LineError {
  line: number;
  message: string;
}

// Control characters, and U+FFFD, which a failed conversion leaves.
const UNREADABLE = /[^\P{Cc}\t\n]|\uFFFD/u;

/** The file as text with `\n` line ends. A legacy code page cannot be told from its bytes, so it is refused. */
export function decodePipelineFile(source: string | Buffer): string | LineError {
  const text = (typeof source === 'string' ? source : textOfBytes(source))
    .replace(/^\uFEFF+/, '')
    .replace(/\r+\n|\r/g, '\n')
    .normalize('NFC');
  const unreadable = text.search(UNREADABLE);
  if (unreadable === -1) return text;
  return {
    line: text.slice(0, unreadable).split('\n').length,
    message: 'This line holds bytes that are not UTF-8 or UTF-16 text. Save the file as UTF-8.',
  };
}

function textOfBytes(bytes: Buffer): string {
  // YAML starts with a byte-order mark or an ASCII character, so the first two bytes identify UTF-16.
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder('utf-16be').decode(bytes);
  return bytes.toString('utf8');
}
