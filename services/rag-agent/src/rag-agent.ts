import type { Stored } from '#contracts/messages';
import { Ladder, type EventToDecide } from '#decision/flow';
import { SpotChecker } from '#decision/monitor';
import { Archive, DecisionLog, settlementMessage, stages } from '#platform/bus';
import { Consumes, done, handleEach, retryAfter, type Delivery, type Outcome, type Outcomes } from '#platform/consumer';
import { KeyedMutex, parseJson, pause, unpackVectors, type DecisionResult, type JsonObject } from '#platform/core';
import { Lifecycle } from '#platform/runtime';
import { Store, type SettlementState } from '#platform/store';
import { log, metrics } from '#platform/telemetry';
import { Controller } from '@nestjs/common';
import { AgentCircuitBreaker, RetryLater } from './agent-circuit-breaker.js';

/** On a first start, how long an event waits for its pipeline's examples rather than go to review without them. */
const EXAMPLES_WAIT_MS = 60_000;

@Controller()
export class RagAgent {
  /** Revisions of one event are decided in order, so that each of them is logged. */
  private readonly mutex = new KeyedMutex();
  private readonly taught = new Set<string>();

  constructor(
    private readonly store: Store,
    private readonly ladder: Ladder,
    private readonly spotChecker: SpotChecker,
    private readonly breaker: AgentCircuitBreaker,
    private readonly archive: Archive,
    private readonly decisions: DecisionLog,
    private readonly lifecycle: Lifecycle,
  ) {}

  @Consumes(stages.ragAgent)
  decideAll(batch: Delivery<Stored>[]): Outcomes {
    return handleEach(batch, (delivery) =>
      this.mutex
        .run(`${delivery.header.pipeline} ${delivery.header.key}`, () => this.decide(delivery))
        .catch((error: unknown) =>
          error instanceof RetryLater ? retryAfter(error.delayMs) : Promise.reject(error as Error),
        ),
    );
  }

  private async decide(delivery: Delivery<Stored>): Promise<Outcome> {
    const { header, pipeline } = delivery;
    const standing = await this.store.settlements.standing(header);
    if (!standing.open) return this.conclude(delivery, standing);

    await this.awaitExamples(delivery);
    const result = await this.ladder.decide(
      pipeline,
      eventIn(delivery),
      this.breaker.accessFor(delivery, standing.open !== 'first'),
    );
    const settlement = await this.store.settlements.settle(
      header,
      await this.spotChecker.draw(pipeline, header, result),
    );
    if (settlement && standing.open === 'first') report(delivery, result);
    return this.conclude(delivery, settlement ? { settlement } : await this.store.settlements.standing(header));
  }

  private async conclude(
    { header, message }: Delivery<Stored>,
    { settlement, missing }: SettlementState,
  ): Promise<Outcome> {
    if (settlement) return done(settlementMessage(header, message.content!.payloadJson, settlement));
    const archived = missing ? await this.archive.get(header.revision) : undefined;
    if (archived?.header.key !== header.key) return done();
    return done(await this.decisions.replayOf(archived, header.run ?? { id: 'restore', decide: false }));
  }

  private async awaitExamples({ pipeline, queuedAt, lane }: Delivery): Promise<void> {
    // The examples travel in the bulk lane, so a message there must not wait for them.
    while (lane === 'live' && pipeline.examples.length > 0 && !this.taught.has(pipeline.name)) {
      if ((await this.store.pipelines.get(pipeline.name)).seed !== null) this.taught.add(pipeline.name);
      else if (Date.now() - queuedAt > EXAMPLES_WAIT_MS) return;
      else if (this.lifecycle.stopping.aborted) throw new RetryLater(0);
      else await pause(200);
    }
  }
}

function eventIn({ message: { content, model, vector }, header, lane }: Delivery<Stored>): EventToDecide {
  const { payloadJson, text, fullText, occurredAt = header.receivedAt, memoryKey, value } = content!;
  const vectors = new Map(vector.length > 0 ? [[model, unpackVectors(vector, 1)[0]!]] : []);
  const { id, key, revision } = header;
  return {
    id,
    key,
    revision,
    payload: parseJson(payloadJson) as JsonObject,
    text,
    fullText: fullText || undefined,
    occurredAt,
    memoryKey,
    value,
    vectors,
    lane,
  };
}

function report({ header }: Delivery, { status, decision }: DecisionResult): void {
  const labels = { pipeline: header.pipeline, status, decided_by: decision?.decided_by ?? 'none' };
  metrics.decisions.inc(labels);
  metrics.endToEnd.observe({ pipeline: header.pipeline, until: 'settled' }, (Date.now() - header.receivedAt) / 1000);
  log.debug({ ...labels, trace_id: header.traceId }, 'Settled an event.');
}
