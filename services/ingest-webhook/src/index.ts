import { InboxModule } from '#ingest/accept';
import type { Service } from '#platform/runtime';
import { Module } from '@nestjs/common';
import { Gate } from './gate.js';
import { WebhookController } from './webhook.controller.js';

@Module({ imports: [InboxModule], controllers: [WebhookController], providers: [Gate] })
class IngestWebhookModule {}

export const service: Service = {
  name: 'ingest-webhook',
  module: IngestWebhookModule,
  token: 'PRECEDENT_INGEST_TOKEN',
};
