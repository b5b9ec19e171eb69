import { access, constants, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Evaluation, Prediction } from '#contracts/api';
import { BadInput } from '#platform/core';
import { InvalidArgumentError } from 'commander';
import { batchesOf, jsonList, postBatch, type BatchEntry } from './batches.js';
import type { Client } from './client.js';
import { findPipeline, openRows, requireLabels, type FileOptions } from './record-file.js';
import { describeProblems, Rejections } from './rejections.js';
import { drawChart } from './score-chart.js';
import { describeScore } from './score-report.js';
import { score, type AccuracyStats } from './score.js';
import { pluralize } from './text.js';

const PAGE = 100;
const PAGE_WITH_AGENT = 20;

interface EvalOptions extends FileOptions {
  agent?: boolean;
  chart?: string;
  minAccuracy?: number;
  minCoverage?: number;
  minDecidedAccuracy?: number;
}

export async function evaluate(client: Client, name: string, file: string, options: EvalOptions): Promise<void> {
  const { api, settings, terminal } = client;
  const { agent = false, chart } = options;
  if (chart !== undefined) await checkChartPath(chart);
  const pipeline = await findPipeline(api, name);
  const rows = await openRows(file, pipeline, options);
  await requireLabels(rows, pipeline);

  const post = (batch: BatchEntry[]): Promise<Evaluation> => {
    const body = `{"agent":${agent},"records":${jsonList(batch)}}`;
    return api.call('evaluate', { params: { pipeline: pipeline.name }, body });
  };
  const rejections = new Rejections();
  const predictions: Prediction[] = [];
  for await (const batch of batchesOf(rows(), { settings, rejections, length: agent ? PAGE_WITH_AGENT : PAGE })) {
    for (const { item } of await postBatch(batch, post, rejections)) predictions.push(item);
    terminal.progress('Scoring', batch.at(-1)?.progress, pluralize(predictions.length, 'record'));
  }
  const { rejected, problems } = rejections.report();
  if (predictions.length === 0) {
    const remedy = `Line ${problems[0]?.line}: ${problems[0]?.message}`;
    throw new BadInput('nothing_scored', `No record could be scored; ${pluralize(rejected, 'row')} rejected.`, {
      remedy,
    });
  }

  const result = score(predictions);
  const missed = missedFloors(result, options);
  if (chart !== undefined) await writeFile(chart, drawChart(pipeline.name, result, pipeline.target_accuracy));
  terminal.result({ ...result, rejected, problems, missed_floors: missed }, () => {
    const leftOut = rejected > 0 ? ['', `${pluralize(rejected, 'row')} rejected:`, ...describeProblems(problems)] : [];
    return [describeScore(result), ...leftOut].join('\n');
  });
  for (const floor of missed) terminal.note(floor);
  terminal.failIf(rejected > 0 || missed.length > 0);
}

/** Checked first, so that a typo does not waste a long run. */
async function checkChartPath(path: string): Promise<void> {
  if (!/\.svg$/i.test(path)) throw new InvalidArgumentError('--chart writes SVG, so its file must end in .svg.');
  await access(dirname(path), constants.W_OK).catch(() => {
    throw new InvalidArgumentError(`--chart cannot write to the folder ${dirname(path)}.`);
  });
}

function missedFloors(figures: AccuracyStats, options: EvalOptions): string[] {
  const floors = [
    ['accuracy', options.minAccuracy],
    ['coverage', options.minCoverage],
    ['decided_accuracy', options.minDecidedAccuracy],
  ] as const;
  return floors.flatMap(([name, floor]) => {
    const value = figures[name];
    if (floor === undefined || (value ?? 0) >= floor) return [];
    const found = value === null ? 'unknown because nothing was decided' : Math.floor(value * 10_000) / 10_000;
    return [`The floor for ${name} is ${floor}, and it is ${found}.`];
  });
}
