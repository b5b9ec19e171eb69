import { routes } from '#contracts/api';
import { answerSubmission, Inbox } from '#ingest/accept';
import { Serves, type Call } from '#platform/runtime';
import { Controller, Res, UseGuards } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { Gate } from './gate.js';

@Controller()
@UseGuards(Gate)
export class WebhookController {
  constructor(private readonly inbox: Inbox) {}

  @Serves(routes.webhook)
  receive(call: Call<typeof routes.webhook>, @Res() reply: FastifyReply): Promise<void> {
    return answerSubmission(this.inbox, call, reply);
  }
}
