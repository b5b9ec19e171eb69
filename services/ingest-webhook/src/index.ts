import { AcceptModule } from '#ingest/accept';
import type { Service } from '#platform/runtime';
import { Module } from '@nestjs/common';
import { WebhookController } from './webhook.controller.js';
import { WebhookGuard } from './webhook.guard.js';

@Module({ imports: [AcceptModule], controllers: [WebhookController], providers: [WebhookGuard] })
class IngestWebhookModule {}

export const service: Service = {
  name: 'ingest-webhook',
  module: IngestWebhookModule,
  token: 'PRECEDENT_INGEST_TOKEN',
};
