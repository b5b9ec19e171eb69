import { cleanText, truncate } from '#platform/core';

const MAX_LENGTH = 3900;

/** Text in which `<!channel>` and links stay text. The length counts after escaping. */
export function slackText(text: string): string {
  const escaped = cleanText(truncate(text, MAX_LENGTH))
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
  // Slack refuses an empty message, and would show half an entity as it is.
  return escaped.trim() ? truncate(escaped, MAX_LENGTH).replace(/&[a-z]*…$/, '…') : '(empty)';
}
