import { routes } from '#contracts/api';
import { EventAcceptor, handlePostEvents } from '#ingest/accept';
import { ServesRoute, type RouteRequest } from '#ingest/routing';
import { Controller, Res, UseGuards } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { WebhookGuard } from './webhook.guard.js';

@Controller()
@UseGuards(WebhookGuard)
export class WebhookController {
  constructor(private readonly acceptor: EventAcceptor) {}

  @ServesRoute(routes.webhook)
  receive(call: RouteRequest<typeof routes.webhook>, @Res() reply: FastifyReply): Promise<void> {
    return handlePostEvents(this.acceptor, call, reply);
  }
}
