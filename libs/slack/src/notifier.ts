import type { Settings } from '#settings';

export interface Notifier {
  /** Posts plain text, which can mention nobody. Waits for its turn: a channel takes one message a second. */
  post(channel: string, text: string): Promise<void>;
  /** Tries the token without posting, and says what it found. */
  check(): Promise<string>;
}

export async function createNotifier(settings: Settings): Promise<Notifier | undefined> {
  if (!settings.SLACK_BOT_TOKEN) return undefined;
  const { SlackNotifier } = await import('./slack-notifier.js');
  return new SlackNotifier(settings.SLACK_BOT_TOKEN, settings.SLACK_BASE_URL);
}
