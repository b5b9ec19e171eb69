import { askRequest } from '#contracts/api';
import { checkUsage, type Client } from './client.js';
import { describePassage, type FilterOptions } from './search.js';

export async function ask(
  { api, terminal }: Client,
  pipeline: string,
  words: string[],
  { filter, since, until, session }: FilterOptions & { session?: string },
): Promise<void> {
  const body = checkUsage(askRequest, { question: words.join(' '), filter, since, until, session });
  const reply = await api.call('ask', { params: { pipeline }, body });
  terminal.result(reply, () => [reply.answer, ...reply.citations.map(describePassage)].join('\n\n'));
}
