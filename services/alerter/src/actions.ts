import type { EventRecord } from '#contracts/api';
import { recordOf, type Decided } from '#contracts/messages';
import { Pipelines, type Action } from '#contracts/pipeline';
import { required, Settings } from '#contracts/settings';
import { meetsCondition, textOfEvent } from '#ingest/accept';
import { KeyValueStore, MessageStore, noticeMessage, OutageTracker, stages } from '#platform/bus';
import { Consumes, done, handleEach, retryAfter, type Delivery, type Outcome, type Outcomes } from '#platform/consumer';
import { backoff, BadInput, digest, Outage, truncate } from '#platform/core';
import { log } from '#platform/telemetry';
import { Controller, Inject } from '@nestjs/common';
import { callWebhook } from './call-webhook.js';
import { FailingActions, MAX_RETRY_GAP_MS } from './failing-actions.js';
import { Slack } from './slack.js';

const STAGE = stages.actions.name;

/** Carries out a pipeline's actions for each settlement. */
@Controller()
export class Actions {
  private readonly taken: KeyValueStore<true>;
  private readonly failing = new FailingActions();

  constructor(
    @Inject(Settings) private readonly settings: Settings,
    pipelines: Pipelines,
    private readonly messageStore: MessageStore,
    private readonly outages: OutageTracker,
    private readonly slack: Slack,
  ) {
    this.taken = new KeyValueStore(messageStore.bus, 'expiring', 'action');
    // A missing secret stops the start, not the first delivery.
    for (const action of pipelines.all.flatMap(({ actions }) => actions)) if (action.webhook) this.secretOf(action);
  }

  @Consumes(stages.actions)
  act(batch: Delivery<Decided>[]): Outcomes {
    return handleEach(batch, (delivery) =>
      delivery.pipeline.actions.length === 0 || delivery.message.settlement?.quiet ? done() : this.takeAll(delivery),
    );
  }

  /** One receiver's trouble holds up neither the other actions nor other events. */
  private async takeAll(delivery: Delivery<Decided>): Promise<Outcome> {
    const { pipeline, header, message } = delivery;
    const record = recordOf(header, message.payloadJson, message.settlement);
    const due = pipeline.actions.filter(({ when }) => meetsCondition(pipeline, when, record));
    const results = await Promise.allSettled(due.map((action) => this.takeOnce(action, record, delivery)));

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

  private async takeOnce(action: Action, record: EventRecord, delivery: Delivery<Decided>): Promise<void> {
    const { header, message, queuedAt, deliveries } = delivery;
    const deliveryId = `msg_${digest([header.pipeline, header.key, header.revision, message.settlement?.name, action.name].join(' '))}`;
    if (await this.taken.get(deliveryId)) return;
    try {
      await this.take(action, record, deliveryId, delivery);
    } catch (error) {
      if (!(error instanceof Outage)) throw error;
      this.failing.add(action, error.dependency);
      if (error.setup || deliveries > 1) void this.outages.begin(STAGE, error, header, false);
      if (Date.now() - queuedAt < action.give_up_after) throw error;
      throw new BadInput('action_undelivered', `Action ${action.name} was given up. ${error.message}`, {
        remedy: 'Mend the receiver, then run `precedent dead retry`.',
      });
    }
    await this.taken.put(deliveryId, true);
    const dependency = action.webhook ? 'webhook' : 'slack';
    this.failing.remove(action);
    if (!this.failing.dependOn(dependency)) void this.outages.end(STAGE, dependency);
  }

  private async take(
    action: Action,
    record: EventRecord,
    deliveryId: string,
    { pipeline, header }: Delivery,
  ): Promise<void> {
    if (action.webhook) {
      return callWebhook({
        action: action.name,
        url: action.webhook.url,
        secret: this.secretOf(action),
        deliveryId,
        body: JSON.stringify(record),
      });
    }
    const fields = Object.entries(record.decision?.fields ?? {}).map(([name, value]) => `${name}: ${value}`);
    const headline = `${action.name}: ${record.pipeline} ${record.id} is ${[record.status, ...fields].join(', ')}.`;
    if (this.slack.notifier && action.slack) {
      const lines = [headline, truncate(textOfEvent(pipeline, record), 500), record.decision?.reason ?? record.note];
      return this.slack.notifier.post(action.slack.channel, lines.filter(Boolean).join('\n'));
    }
    log.info(
      { pipeline: record.pipeline, trace_id: record.trace_id },
      `Action ${action.name} is shown in the console, as Slack is not set up.`,
    );
    await this.messageStore.send(noticeMessage('action', STAGE, headline, { header }));
  }

  private secretOf({ name, webhook }: Action): string {
    return required(this.settings, webhook?.secret_env ?? '', `the action ${name}`);
  }
}
