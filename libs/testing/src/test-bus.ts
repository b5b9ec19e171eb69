import 'reflect-metadata';
import { eventKey, HeaderSchema, ReceivedSchema, Source } from '#contracts/messages';
import { parsePipeline, Pipelines } from '#contracts/pipeline';
import { readSettings } from '#contracts/settings';
import { Archive, Bus, MessageStore, migrateBus, OutageTracker } from '#platform/bus';
import { Consumes, JetStreamServer } from '#platform/consumer';
import { create } from '@bufbuild/protobuf';
import { Controller, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';

/** A connection to a migrated bus, with a short ack wait. */
export async function connectBus(url, env = {}) {
  const bus = await new Bus(readSettings({ NATS_URL: url, NATS_ACK_WAIT: '1s', ...env }), 'test').connect();
  await migrateBus(bus, async () => 0);
  const messageStore = new MessageStore(bus);
  return { bus, messageStore, archive: new Archive(messageStore), outages: new OutageTracker(messageStore) };
}

export function received(id, payloadJson = '{}', pipeline = 'test') {
  const header = create(HeaderSchema, { pipeline, id, key: eventKey(id), source: Source.WEBHOOK });
  return { ...create(ReceivedSchema, { payloadJson }), header };
}

function controllerFor([stage, handle]) {
  @Controller()
  class Handler {
    @Consumes(stage)
    handle(batch, context) {
      return handle(batch, context);
    }
  }
  return Handler;
}

/** A Nest microservice that runs `handle` for a stage, and any further `[stage, handle]`. Closing it drains it. */
export async function startWorker({ messageStore, outages }, stage, handle, ...others) {
  @Module({ controllers: [[stage, handle], ...others].map(controllerFor) })
  class WorkerModule {}

  const pipelines = new Pipelines([parsePipeline('name: test\ntext: text', 'test.yaml')]);
  const worker = await NestFactory.createMicroservice(WorkerModule, {
    strategy: new JetStreamServer({ messageStore, outages, pipelines }),
    logger: false,
  });
  await worker.listen();
  return worker;
}
