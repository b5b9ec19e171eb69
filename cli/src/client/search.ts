import { searchRequest, type Passage } from '#contracts/api';
import { checkUsage, type Client } from './client.js';
import { describeFields, formatTime, oneLine } from './text.js';

export interface FilterOptions {
  filter?: Record<string, string[]>;
  since?: string;
  until?: string;
}

export async function search(
  { api, terminal }: Client,
  pipeline: string,
  words: string[],
  { filter, since, until, limit, kind }: FilterOptions & { limit?: number; kind?: string },
): Promise<void> {
  const body = checkUsage(searchRequest, { query: words.join(' '), filter, since, until, limit, kind });
  const answer = await api.call('search', { params: { pipeline }, body });
  terminal.result(answer, () => answer.items.map(describePassage).join('\n\n') || 'Nothing was found.');
}

export function describePassage({ id, text, score, kind, title, page, time, fields }: Passage, index: number): string {
  const details = [kind, title, page && `page ${page}`, time && formatTime(time), fields && describeFields(fields)];
  const source = oneLine(`${id} (${details.filter(Boolean).join('; ')})`, 1000);
  return `[${index + 1}] ${score.toFixed(2)}  ${source}\n    ${oneLine(text, 600)}`;
}
