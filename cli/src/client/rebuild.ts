import type { Job } from '#contracts/api';
import type { Client } from './client.js';
import { describeJob, followJob, succeeded } from './follow-job.js';

export async function rebuild(client: Client, { detach }: { detach?: boolean }): Promise<void> {
  const items: Job[] = [];
  for (const job of (await client.api.call('rebuild')).items) items.push(detach ? job : await followJob(client, job));
  client.terminal.result({ items }, () => items.map(describeJob).join('\n') || 'There is nothing to rebuild.');
  client.terminal.failIf(items.some((job) => job.state !== 'running' && !succeeded(job)));
}
