import { basename } from 'node:path';
import type { KnowledgeDocument } from '#contracts/api';
import { BadInput, explain } from '#platform/core';
import { InvalidArgumentError } from 'commander';
import type { Client } from './client.js';
import { describeJob, succeeded, waitUntilSearchable } from './follow-job.js';
import { findPipeline, readFileBytes } from './record-file.js';
import { formatTime, oneLine, table } from './text.js';

interface LearnOptions {
  id?: string;
  remove?: string[];
  list?: boolean;
}

/** Answers that concern one document and leave the others worth trying. */
const DOCUMENT_ERRORS = new Set([400, 404, 410, 413, 415, 422]);

export async function learn(client: Client, name: string, files: string[], options: LearnOptions): Promise<void> {
  checkArguments(files, options);
  const { api, terminal } = client;
  const { name: pipeline } = await findPipeline(api, name);
  if (options.list) return list(client, pipeline);

  const documents: KnowledgeDocument[] = [];
  const removed: string[] = [];
  const problems: { id: string; message: string }[] = [];
  const attempt = (id: string, step: () => Promise<unknown>): Promise<unknown> =>
    step().catch((error: unknown) => {
      if (!(error instanceof BadInput) || !DOCUMENT_ERRORS.has(error.status)) throw error;
      problems.push({ id, message: explain(error) });
    });

  for (const id of options.remove ?? []) {
    await attempt(id, () => api.call('removeKnowledge', { params: { pipeline, id } }).then(() => removed.push(id)));
  }
  for (const [index, file] of files.entries()) {
    const id = options.id ?? basename(file);
    terminal.progress('Reading', index / files.length, id);
    await attempt(id, async () => {
      const call = { params: { pipeline, id }, query: { name: basename(file) }, body: await readFileBytes(file) };
      documents.push(await api.call('putKnowledge', call));
    });
  }
  const job = documents.length + removed.length > 0 ? await waitUntilSearchable(client, pipeline) : null;
  const unfinished = job && !succeeded(job) ? [describeJob(job)] : [];

  terminal.result({ documents, removed, problems, job }, () =>
    [
      ...removed.map((id) => `Removed ${id}.`),
      ...documents.map(({ id, title }) => `Learnt ${id}: ${oneLine(title)}`),
      ...problems.map(({ id, message }) => `Skipped ${id}: ${message}`),
      ...unfinished,
    ].join('\n'),
  );
  terminal.failIf(problems.length + unfinished.length > 0);
}

function checkArguments(files: string[], { id, remove, list }: LearnOptions): void {
  if (list && files.length > 0) throw new InvalidArgumentError('--list takes no files.');
  if (!list && !remove && files.length === 0) throw new InvalidArgumentError('name a file, or use --remove or --list.');
  if (id !== undefined && files.length !== 1) throw new InvalidArgumentError('--id names exactly one file.');
  if (id === '' || remove?.includes('')) throw new InvalidArgumentError('an id cannot be empty.');
  const sameName = [...Map.groupBy(new Set(files), (file) => basename(file)).values()].find(({ length }) => length > 1);
  if (sameName) {
    throw new InvalidArgumentError(`${sameName.join(' and ')} would replace each other. Add them apart, with --id.`);
  }
}

async function list({ api, terminal }: Client, pipeline: string): Promise<void> {
  const answer = await api.call('listKnowledge', { params: { pipeline } });
  const rows = answer.items.map(({ id, title, received_at: added }) => [id, formatTime(added), oneLine(title)]);
  terminal.result(answer, () => (rows.length > 0 ? table(['Id', 'Added', 'Title'], rows) : 'No documents.'));
}
