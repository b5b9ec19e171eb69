import { jsonList } from './batches.js';
import type { Client } from './client.js';
import { describeJob, succeeded, waitUntilSearchable } from './follow-job.js';
import { findPipeline, openRows, requireLabels, type FileOptions } from './record-file.js';
import { describeUpload, upload } from './upload.js';

export async function importCases(client: Client, name: string, file: string, options: FileOptions): Promise<void> {
  const { api, terminal } = client;
  const pipeline = await findPipeline(api, name);
  const rows = await openRows(file, pipeline, options);
  await requireLabels(rows, pipeline);

  const params = { pipeline: pipeline.name };
  const report = await upload(client, rows, {
    label: 'Importing',
    post: (batch) => api.call('addCases', { params, body: `{"records":${jsonList(batch)}}` }),
  });
  // Duplicates count too: an earlier run may have been stopped before they were searchable.
  const job = report.accepted + report.duplicates > 0 ? await waitUntilSearchable(client, pipeline.name) : null;

  terminal.result({ ...report, job }, () => {
    const outcome = job && (succeeded(job) ? 'The cases are searchable and calibrated.' : describeJob(job));
    return [...describeUpload(report), ...(outcome ? [outcome] : [])].join('\n');
  });
  terminal.failIf(report.rejected > 0 || (job !== null && !succeeded(job)));
}
