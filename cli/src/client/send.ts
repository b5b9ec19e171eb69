import { setTimeout as sleep } from 'node:timers/promises';
import type { BatchReceipt, PipelineSummary } from '#contracts/api';
import { BadInput, type Status } from '#platform/core';
import { batchesOf, jsonList, postBatch, repeatKeyGenerator, type Answers, type BatchEntry } from './batches.js';
import type { Client } from './client.js';
import { findPipeline, openRows, type FileOptions, type Rows } from './record-file.js';
import { Rejections } from './rejections.js';
import { number, pluralize } from './text.js';
import { BATCH_LENGTH, describeUpload, upload } from './upload.js';

const WAIT_SECONDS = 5;
/** No answer, credentials refused, or no such route at that address. */
const NO_ACCESS = new Set([0, 401, 403, 404, 405]);

type PostEvents = (batch: BatchEntry[], waitSeconds?: number) => Promise<Answers<BatchReceipt['items'][number]>>;
type Settled = Record<Exclude<Status, 'accepted'>, number>;

export async function send(
  client: Client,
  name: string,
  file: string,
  options: FileOptions & { wait?: boolean },
): Promise<void> {
  const pipeline = await findPipelineIfAllowed(client, name);
  if (!pipeline && (options.decimal ?? options.dateOrder)) {
    throw new BadInput('pipeline_unknown', '--decimal and --date-order need the types of the fields.', {
      remedy: 'Set PRECEDENT_ADMIN_TOKEN and PRECEDENT_URL, so that the pipeline can be read.',
    });
  }
  const rows = await openRows(file, pipeline, options);
  const post = createPoster(client, pipeline?.name ?? name, pipeline !== undefined);
  const report = await upload(client, rows, { label: 'Sending', post, keyOf: repeatKeyGenerator() });
  const total = report.accepted + report.duplicates;
  const settled = options.wait ? await waitUntilSettled(client, rows, post, total) : undefined;

  client.terminal.result({ ...report, settled }, () =>
    [...describeUpload(report), ...(settled ? [describeSettled(settled)] : [])].join('\n'),
  );
  client.terminal.failIf(report.rejected > 0 || (settled?.failed ?? 0) > 0);
}

/** A sender may hold only the ingest token, or reach only the webhook. */
async function findPipelineIfAllowed({ api }: Client, name: string): Promise<PipelineSummary | undefined> {
  try {
    return await findPipeline(api, name);
  } catch (error) {
    if (hasNoAccess(error)) return undefined;
    throw error;
  }
}

const hasNoAccess = (error: unknown): boolean => error instanceof BadInput && NO_ACCESS.has(error.status);

/** Posts to the webhook, or with the admin token once the webhook has refused this client, as a signed one does. */
function createPoster({ api, webhook, terminal }: Client, pipeline: string, isAdmin: boolean): PostEvents {
  let useWebhook = true;
  const post: PostEvents = async (batch, wait) => {
    const [first] = batch;
    const content = first?.key
      ? { body: first.json, headers: { 'idempotency-key': first.key } }
      : { body: jsonList(batch) };
    const call = { params: { pipeline }, query: { wait }, ...content };
    try {
      const answer = await (useWebhook ? webhook.call('webhook', call) : api.call('submit', call));
      return 'items' in answer ? answer : { items: [answer] };
    } catch (error) {
      if (!useWebhook || !isAdmin || !hasNoAccess(error)) throw error;
      terminal.note('The webhook is not open to this client, so the events go through the admin API.');
      useWebhook = false;
      return post(batch, wait);
    }
  };
  return post;
}

/** Posts the file again with `?wait=`. A duplicate changes nothing, and this way needs no admin token. */
async function waitUntilSettled(client: Client, rows: Rows, post: PostEvents, total: number): Promise<Settled> {
  const { settings, terminal } = client;
  const settled = { decided: 0, needs_review: 0, stored: 0, failed: 0 };
  const rejections = new Rejections();
  let done = 0;
  for await (const batch of batchesOf(rows(), {
    settings,
    length: BATCH_LENGTH,
    rejections,
    keyOf: repeatKeyGenerator(),
  })) {
    for (let pending = batch; pending.length > 0;) {
      const answers = await postBatch(pending, (part) => post(part, WAIT_SECONDS), rejections);
      // A record that holds several events is posted again, and counted, as a whole.
      const waiting = new Set(answers.filter(({ item }) => item.status === 'accepted').map(({ entry }) => entry));
      for (const { entry, item } of answers) {
        if (item.status === 'accepted' || waiting.has(entry)) continue;
        settled[item.status]++;
        done++;
      }
      pending = [...waiting];
      terminal.progress('Waiting', done / total, `${pluralize(done, 'event')} settled`);
      if (pending.length > 0) await sleep(200);
    }
  }
  if (done < total) {
    throw new BadInput(
      'not_settled',
      `${pluralize(total, 'event')} arrived, but only ${number(done)} could be followed.`,
      {
        remedy: 'See `precedent status`.',
      },
    );
  }
  return settled;
}

function describeSettled({ decided, needs_review: review, stored, failed }: Settled): string {
  const parts = Object.entries({ decided, 'for review': review, stored, 'failed (see `precedent dead list`)': failed });
  const counts = parts.filter(([, value]) => value > 0).map(([label, value]) => `${number(value)} ${label}`);
  return `Settled: ${counts.join(', ') || 'none'}.`;
}
