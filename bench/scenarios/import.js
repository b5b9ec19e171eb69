import { setTimeout as sleep } from 'node:timers/promises';
import { measured, reapedCpuMs, threadsOf } from '../lib/measure.js';
import { withUp } from '../lib/rig.js';

/** The embedded database vacuums, analyses and checkpoints every ten seconds. */
const CHORES_MS = 11_000;

/** CPU seconds that `precedent import` costs in all processes, offline, with the database's chores that follow it. */
export function importFile({ file, text = 'text', label = 'category' }) {
  if (!file) return { skipped: 'It needs --file PATH, with --text and --label naming its columns.' };
  const fields = Object.fromEntries(label.split(',').map((name) => [name, 'open']));
  const pipelines = {
    'history.yaml': JSON.stringify({ name: 'history', text: text.split(','), decision: { fields } }),
  };

  return withUp({ offline: true, pipelines }, async ({ system, pid }) => {
    const [threadsBefore, reapedBefore] = [threadsOf(pid), reapedCpuMs()];
    let report;
    const { ms, cpuMs, peakMb } = await measured(pid, async () => {
      const { code, output, json } = await system.cli('import', 'history', file, '--json');
      if (code !== 0) throw new Error(output);
      report = json;
      await sleep(CHORES_MS);
    });
    const parts = { command: reapedCpuMs() - reapedBefore };
    for (const [id, thread] of threadsOf(pid))
      parts[thread.name] = (parts[thread.name] ?? 0) + thread.cpuMs - (threadsBefore.get(id)?.cpuMs ?? 0);
    return {
      records: report.accepted,
      seconds: (ms - CHORES_MS) / 1000,
      cpuSeconds: (cpuMs + parts.command) / 1000,
      byThread: Object.fromEntries(Object.entries(parts).flatMap(([name, ms]) => (ms > 0 ? [[name, ms / 1000]] : []))),
      peakMb,
    };
  });
}
