import type { EventRecord } from '#contracts/api';
import { recordOf, type Decided } from '#contracts/messages';
import { Pipelines, type Action, type Pipeline } from '#contracts/pipeline';
import { meetsCondition, textOfEvent } from '#ingest/accept';
import { KeyValueStore, MessageStore, noticeMessage, OutageTracker, stages } from '#platform/bus';
import { Consumes, done, handleEach, retryAfter, type Delivery, type Outcome, type Outcomes } from '#platform/consumer';
import { backoff, BadInput, digest, Outage, truncate } from '#platform/core';
import { log } from '#platform/telemetry';
import { ActionOutputs } from '#providers/outputs';
import { Controller } from '@nestjs/common';
import { FailingActions, MAX_RETRY_GAP_MS } from './failing-actions.js';

const STAGE = stages.actions.name;

/** Carries out a pipeline's actions for each settlement. */
@Controller()
export class Actions {
  private readonly delivered: KeyValueStore<true>;
  private readonly failing = new FailingActions();

  constructor(
    pipelines: Pipelines,
    private readonly messageStore: MessageStore,
    private readonly outages: OutageTracker,
    private readonly outputs: ActionOutputs,
  ) {
    this.delivered = new KeyValueStore(messageStore.bus, 'expiring', 'action');
    // A missing secret stops the start, not the first delivery.
    for (const action of pipelines.all.flatMap(({ actions }) => actions)) outputs.resolve(action);
  }

  @Consumes(stages.actions)
  act(batch: Delivery<Decided>[]): Outcomes {
    return handleEach(batch, (delivery) =>
      delivery.pipeline.actions.length === 0 || delivery.message.settlement?.quiet ? done() : this.runAll(delivery),
    );
  }

  /** A failing receiver delays neither the other actions nor other events. */
  private async runAll(delivery: Delivery<Decided>): Promise<Outcome> {
    const { pipeline, header, message } = delivery;
    const record = recordOf(header, message.payloadJson, message.settlement);
    const due = pipeline.actions.filter(({ when }) => meetsCondition(pipeline, when, record));
    const results = await Promise.allSettled(due.map((action) => this.runOnce(action, record, delivery)));

    const errors = results.flatMap((result): unknown[] => (result.status === 'rejected' ? [result.reason] : []));
    const outages = errors.filter((error) => error instanceof Outage);
    if (outages.length > 0)
      return retryAfter(
        Math.max(
          backoff(delivery.deliveries + 1, MAX_RETRY_GAP_MS),
          ...outages.map(({ retryAfterMs }) => retryAfterMs ?? 0),
        ),
      );
    if (errors.length > 0) throw errors[0];
    return done();
  }

  private async runOnce(action: Action, record: EventRecord, delivery: Delivery<Decided>): Promise<void> {
    const { pipeline, header, message, queuedAt, deliveries } = delivery;
    const deliveryId = `msg_${digest([header.pipeline, header.key, header.revision, message.settlement?.name, action.name].join(' '))}`;
    if (await this.delivered.get(deliveryId)) return;
    const { kind, sender } = this.outputs.resolve(action);
    try {
      if (sender) await sender.send({ deliveryId, record, summary: () => summaryOf(action, pipeline, record) });
      else await this.showInConsole(action, kind, record, delivery);
    } catch (error) {
      if (!(error instanceof Outage)) throw error;
      this.failing.add(action, error.dependency);
      if (error.setup || deliveries > 1) void this.outages.begin(STAGE, error, header, false);
      if (Date.now() - queuedAt < action.give_up_after) throw error;
      throw new BadInput('action_undelivered', `Action ${action.name} was given up. ${error.message}`, {
        remedy: 'Mend the receiver, then run `precedent dead retry`.',
      });
    }
    await this.delivered.put(deliveryId, true);
    this.failing.remove(action);
    if (!this.failing.dependOn(kind)) void this.outages.end(STAGE, kind);
  }

  private async showInConsole(action: Action, kind: string, record: EventRecord, { header }: Delivery): Promise<void> {
    const { pipeline, trace_id } = record;
    log.info({ pipeline, trace_id }, `Action ${action.name} is shown in the console, as ${kind} is not set up.`);
    await this.messageStore.send(noticeMessage('action', STAGE, headlineOf(action, record), { header }));
  }
}

function headlineOf(action: Action, record: EventRecord): string {
  const fields = Object.entries(record.decision?.fields ?? {}).map(([name, value]) => `${name}: ${value}`);
  return `${action.name}: ${record.pipeline} ${record.id} is ${[record.status, ...fields].join(', ')}.`;
}

function summaryOf(action: Action, pipeline: Pipeline, record: EventRecord): string {
  const text = truncate(textOfEvent(pipeline, record), 500);
  return [headlineOf(action, record), text, record.decision?.reason ?? record.note].filter(Boolean).join('\n');
}
