export interface OutputOptions {
  /** Prints one JSON value in place of text. */
  json?: boolean;
}
