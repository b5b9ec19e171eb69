import type { Client } from './client.js';
import { describeJob, followJob, succeeded } from './follow-job.js';
import { formatTime, table } from './text.js';

export async function listJobs({ api, terminal }: Client): Promise<void> {
  const answer = await api.call('listJobs');
  const headings = ['Id', 'Kind', 'Pipeline', 'State', 'Done', 'Total', 'Changed', 'Failed', 'Started'];
  const rows = answer.items.map(({ id, kind, pipeline, state, done, total, changed, failed, created_at: started }) => [
    ...[id, kind, pipeline, state],
    ...[done, total, changed, failed],
    formatTime(started),
  ]);
  terminal.result(answer, () => (rows.length > 0 ? table(headings, rows) : 'No jobs.'));
}

export async function watchJob(client: Client, id: string): Promise<void> {
  const job = await followJob(client, await client.api.call('getJob', { params: { id } }));
  client.terminal.result(job, () => describeJob(job));
  client.terminal.failIf(!succeeded(job));
}

export async function cancelJob({ api, terminal }: Client, id: string): Promise<void> {
  const job = await api.call('cancelJob', { params: { id } });
  terminal.result(job, () => describeJob(job));
}
