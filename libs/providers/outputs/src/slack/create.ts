import type { Settings } from '#contracts/settings';
import type { Notifier } from './notifier.js';

export async function createNotifier(settings: Settings): Promise<Notifier | undefined> {
  if (!settings.SLACK_BOT_TOKEN) return undefined;
  const { SlackNotifier } = await import('./slack-notifier.js');
  return new SlackNotifier(settings.SLACK_BOT_TOKEN, settings.SLACK_BASE_URL);
}
