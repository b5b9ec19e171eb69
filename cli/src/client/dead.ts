import { deadQuery } from '#contracts/api';
import { InvalidArgumentError } from 'commander';
import { checkUsage, type Client } from './client.js';
import { formatTime, number, pluralize, table } from './text.js';

interface SelectionOptions {
  pipeline?: string;
  all?: boolean;
}

export async function listDead(
  { api, terminal }: Client,
  options: { pipeline?: string; limit?: number },
): Promise<void> {
  const query = checkUsage(deadQuery, { pipeline: options.pipeline, limit: options.limit });
  const answer = await api.call('listDead', { query });
  const { items, total } = answer;
  terminal.result(answer, () => {
    if (items.length === 0) return 'No dead letters.';
    const rows = items.map((it) => [it.id, it.pipeline, it.event_id, it.stage, formatTime(it.failed_at), it.error]);
    const more = total > items.length ? `\nand ${number(total - items.length)} more; --limit shows up to 1,000.` : '';
    return table(['Id', 'Pipeline', 'Event', 'Stage', 'Failed', 'Error'], rows) + more;
  });
}

export function retryDead(client: Client, ids: string[], options: SelectionOptions): Promise<void> {
  return apply(client, 'retryDead', ids, options);
}

export function dropDead(client: Client, ids: string[], options: SelectionOptions): Promise<void> {
  if (ids.length === 0 && options.pipeline === undefined && !options.all) {
    throw new InvalidArgumentError('name the ids or a --pipeline to drop, or use --all.');
  }
  return apply(client, 'dropDead', ids, options);
}

async function apply(
  { api, terminal }: Client,
  route: 'retryDead' | 'dropDead',
  ids: string[],
  { pipeline, all }: SelectionOptions,
): Promise<void> {
  if (all && ids.length > 0) throw new InvalidArgumentError('--all takes no ids.');
  // An unset shell variable must not widen the selection to everything.
  if (pipeline === '') throw new InvalidArgumentError('--pipeline cannot be empty.');
  const answer = await api.call(route, { body: { ids: ids.length > 0 ? ids : undefined, pipeline } });
  const noneFound = ids.length > 0 && answer.count === 0;
  terminal.result(answer, () =>
    noneFound
      ? 'No dead letter has such an id. See `precedent dead list`.'
      : `${route === 'retryDead' ? 'Retried' : 'Dropped'} ${pluralize(answer.count, 'dead letter')}.`,
  );
  terminal.failIf(noneFound);
}
