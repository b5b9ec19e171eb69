export interface Notifier {
  /** Posts plain text, which can mention nobody. Waits for its turn: a channel takes one message a second. */
  post(channel: string, text: string): Promise<void>;
  /** Tries the token without posting, and says what it found. */
  check(): Promise<string>;
}
