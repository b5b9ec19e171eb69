import type { Job, PipelineSummary } from '#contracts/api';
import { messageOf } from '#platform/core';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { get, pipelinePath, send } from '../../lib/api.js';
import { useTask } from '../../lib/use-task.js';
import { Failure } from '../../parts/states.js';

interface Props {
  pipeline: PipelineSummary;
  label: string;
  formats: string;
  upload: (file: File, onProgress: (share: number) => void) => Promise<void>;
  onReady: () => void;
}

/** Takes files, and follows them until they count for decisions. One bad file does not stop the others. */
export function Uploader({ pipeline, label, formats, upload, onReady }: Props): VNode {
  const [step, setStep] = useState<{ text: string; share?: number | undefined }>();
  const [refusals, setRefusals] = useState<string[]>([]);
  const task = useTask();

  const follow = async (signal: AbortSignal): Promise<void> => {
    let job = await send<Job>('POST', pipelinePath(pipeline, 'refresh'));
    while (job.state === 'running' && !signal.aborted) {
      const share = job.done < job.total ? job.done / job.total : undefined;
      setStep({ text: job.error ?? 'Learning from it. This goes on if you leave the page.', share });
      await new Promise((resolve) => setTimeout(resolve, 500));
      job = await get<Job>(`v1/jobs/${job.id}`);
    }
    if (job.state !== 'done') throw new Error(job.error ?? 'The upload is saved, but the wait for it was cancelled.');
  };

  const take = (files: File[]): void =>
    task.run(async (signal) => {
      const refused: string[] = [];
      setStep(undefined);
      setRefusals([]);
      for (const file of files) {
        const report = (share: number): void =>
          setStep(share < 1 ? { text: `Uploading ${file.name}`, share } : { text: `Reading ${file.name}` });
        report(0);
        await upload(file, report).catch((error: unknown) => refused.push(`${file.name}: ${messageOf(error)}`));
        setRefusals([...refused]);
      }
      if (refused.length === files.length) return setStep(undefined);
      await follow(signal);
      setStep({ text: 'Ready. It counts from the next event on.' });
      onReady();
    });

  return (
    <>
      <label class="dropzone">
        <strong>{label}</strong>
        <span class="quiet small">or drop them here: {formats}</span>
        <input
          type="file"
          multiple
          disabled={task.busy}
          onChange={({ currentTarget }) => {
            take([...(currentTarget.files ?? [])]);
            // Otherwise the same file, once mended, could not be chosen again.
            currentTarget.value = '';
          }}
        />
      </label>
      {step && !task.error && (
        <div role="status" class={task.busy ? undefined : 'notice good'}>
          <p>{step.text}</p>
          {task.busy && <progress key={step.share === undefined} aria-label={step.text} value={step.share} />}
        </div>
      )}
      {[...refusals, task.error].map((message) => (
        <Failure message={message} />
      ))}
    </>
  );
}
